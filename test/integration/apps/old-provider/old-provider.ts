export async function oldProviderAccepts(email: string, password: string): Promise<boolean> {
  const response = await fetch(process.env.OLD_PROVIDER_URL ?? '', {
    method: 'POST',
    body: new URLSearchParams({ email, password }),
  })
  if (response.status >= 500) throw new Error('The old provider is down.')
  return response.ok
}
