/** Makes the controls of one stage work. The server has drawn every step, and this shows one of them. */
export function createStepper(stage, firstStep) {
  const find = (selector) => stage.querySelector(selector)
  const [back, next, play] = ['back', 'next', 'play'].map((name) => find(`[data-do=${name}]`))
  const slider = find('input')
  const caption = find('.caption')
  const captions = JSON.parse(caption.dataset.captions)
  const lastStep = captions.length - 1
  let step
  let timer

  function show(wanted) {
    step = Math.max(0, Math.min(wanted, lastStep))
    for (const part of stage.querySelectorAll('[data-from], [data-at]')) {
      const { from, at } = part.dataset
      part.classList.toggle('off', from ? step < Number(from) : step !== Number(at))
    }
    for (const card of stage.querySelectorAll('[data-places]')) {
      const [x, y] = card.dataset.places.split(',')[step].split(' ')
      card.style.transform = `translate(${x}px, ${y}px)`
    }
    caption.textContent = captions[step]
    slider.value = step
    // A button that is really disabled would lose the keyboard's focus.
    back.setAttribute('aria-disabled', step === 0)
    next.setAttribute('aria-disabled', step === lastStep)
    if (step === lastStep) pause()
  }

  function pause() {
    clearInterval(timer)
    timer = undefined
    play.textContent = 'Play'
    caption.setAttribute('aria-live', 'polite')
  }

  function start() {
    // The steps come faster than a screen reader can speak them.
    caption.setAttribute('aria-live', 'off')
    play.textContent = 'Pause'
    timer = setInterval(() => show(step + 1), Number(stage.dataset.delay))
    show(step === lastStep ? 0 : step + 1)
  }

  function goTo(wanted) {
    pause()
    show(wanted)
  }

  back.addEventListener('click', () => goTo(step - 1))
  next.addEventListener('click', () => goTo(step + 1))
  slider.addEventListener('input', () => goTo(slider.valueAsNumber))
  play.addEventListener('click', () => (timer ? pause() : start()))
  find('.controls').hidden = false
  show(firstStep)

  /** Stops the stage, and returns the step at which to open it again for another salt. */
  return function close() {
    pause()
    return step === lastStep ? Number.POSITIVE_INFINITY : step
  }
}
