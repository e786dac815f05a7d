// Watch a page for some seconds. The result has the fields of `Rates` in frame_rate.py.
async (seconds) => {
  const view = document.querySelector(".live-mould")?.view;
  const frame = () => new Promise(requestAnimationFrame);
  const time = () => view?.state().clock.t ?? 0;
  const began = await frame();
  const before = time();
  let frames = 0;
  let now = began;
  for (; now - began < 1000 * seconds; frames++) now = await frame();
  const elapsed = (now - began) / 1000;
  return { frames: frames / elapsed, time: (time() - before) / elapsed, pace: view?.pace() ?? 0 };
};
