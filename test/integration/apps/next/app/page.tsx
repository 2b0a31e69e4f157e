import { redirect } from 'next/navigation'
import { CredentialsSignin } from 'next-auth'
import { auth, signIn } from '../auth'

async function logIn(form: FormData) {
  'use server'
  try {
    await signIn('credentials', form)
  } catch (error) {
    if (error instanceof CredentialsSignin) redirect(`/?code=${error.code}`)
    throw error
  }
}

export default async function Page() {
  return <form action={logIn}>{(await auth())?.user?.email}</form>
}
