// Runs in the browser, after reveal.js and its notes plugin.
const { Reveal, RevealNotes } = window;

// A speaker view outlives the deck that opened it, and would go on showing that one.
addEventListener('message', (event) => {
  if (!String(event.data).includes('"heartbeat"')) return;
  const speaker = event.source;
  try {
    const shown = speaker.document.querySelector('#current-slide iframe');
    if (!shown || new URL(shown.src).pathname === location.pathname) return;
    event.stopImmediatePropagation();
    // The plugin can only fill a window that it opens, so it is handed this one, emptied.
    const { open } = window;
    speaker.document.open();
    window.open = () => speaker;
    Reveal.getPlugin('notes').open();
    window.open = open;
  } catch {
    // From a folder on disk, one deck may not touch another's window. S opens a new one.
    speaker.close();
  }
});

function openNextDeck(event) {
  const link = document.querySelector('#next-deck');
  // In the speaker view this is a frame, and the room's window is the one to go on.
  const shown = top === self ? self : (top.opener ?? self);
  event?.preventDefault?.();
  if (link) shown.location.href = link.href;
}
document.querySelector('#next-deck')?.addEventListener('click', openNextDeck);

// A browser fetches a font only once it is shown, which is too late for measuring and printing.
// As a plugin, this holds the deck back until all are there.
const fonts = {
  id: 'fonts',
  init: () => Promise.allSettled([...document.fonts].map((font) => font.load())),
};

Reveal.initialize({
  width: 1280,
  height: 720,
  margin: 0,
  center: false,
  controls: false,
  // Not hashOneBasedIndex: the speaker view counts from 0, and would open a slide behind.
  hash: true,
  transition: 'none',
  // The pacing clock of the speaker view stays off without a default.
  defaultTiming: 60,
  pdfSeparateFragments: false,
  pdfMaxPagesPerSlide: 1,
  plugins: [RevealNotes, fonts],
});

Reveal.addKeyBinding({ keyCode: 68, key: 'D', description: 'Next deck' }, openNextDeck);
Reveal.addKeyBinding({ keyCode: 84, key: 'T', description: 'Light or dark' }, () => {
  const { dataset } = document.documentElement;
  dataset.theme = dataset.theme === 'dark' ? 'light' : 'dark';
});
