// Without this script the form still works, and each drawing shows its last step.
import { createStepper } from './steps.js'

const TYPING_PAUSE_MS = 150

const form = document.getElementById('inputs')
const summary = document.getElementById('summary')
const walkthrough = document.getElementById('walkthrough')

function openStages(steps = []) {
  return Array.from(walkthrough.querySelectorAll('.stage'), (stage, index) =>
    createStepper(stage, steps[index] ?? 0),
  )
}

let closers = openStages()
let request
let timer

async function redraw() {
  request?.abort()
  request = new AbortController()
  const { signal } = request
  try {
    const body = new URLSearchParams(new FormData(form))
    const response = await fetch(form.action, { method: 'POST', body, signal })
    const page = new DOMParser().parseFromString(await response.text(), 'text/html')
    // Status 400 is a salt of the wrong length, which the summary explains. The last good drawings stay.
    if (!response.ok && response.status !== 400) throw new Error(`Status ${response.status}`)
    say(page.getElementById('summary').textContent, !response.ok)
    if (!response.ok) return
    const steps = closers.map((close) => close())
    walkthrough.replaceChildren(...page.getElementById('walkthrough').children)
    closers = openStages(steps)
  } catch {
    if (!signal.aborted)
      say('The drawings were not updated. Check that the app is running, and reload this page.', true)
  }
}

function say(text, isProblem) {
  summary.textContent = text
  summary.classList.toggle('problem', isProblem)
}

form.addEventListener('input', () => {
  clearTimeout(timer)
  timer = setTimeout(redraw, TYPING_PAUSE_MS)
})

form.addEventListener('submit', (event) => event.preventDefault())

// The drawings now follow the typing, so the button is free for another job.
const button = form.querySelector('button')
button.type = 'button'
button.textContent = 'Random salt'
button.addEventListener('click', () => {
  form.elements.salt.value = btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(12))))
  redraw()
})
