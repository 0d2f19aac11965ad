// Evaluated in a deck's page by inspect.ts. Shows a slide whole, and lists what is wrong with it.
window.inspectSlide = (index) => {
  // A picture's text is 14 units high, so this is 17 px on a slide of 1280.
  const SMALLEST_SCALE = 17 / 14;
  window.Reveal.slide(index, 0, 99);
  const slide = window.Reveal.getCurrentSlide();
  const room = slide.querySelector('.content').getBoundingClientRect();
  const faults = new Set();
  let widest;

  for (const element of slide.querySelectorAll('.content *')) {
    const { left, right, top, bottom, width } = element.getBoundingClientRect();
    const isDrawn = element instanceof SVGElement;
    if (width === 0 || (isDrawn && element.tagName !== 'text')) continue;
    const words = `"${element.textContent.trim().slice(0, 40)}"`;
    const column = element.closest('.columns > div')?.getBoundingClientRect() ?? room;
    // A picture's outermost labels may lean into the margin.
    const slack = isDrawn ? 16 : 2;
    // The box of a word in a line is as high as its font, and takes no room. Its block's does.
    const takesRoom = isDrawn || getComputedStyle(element).display !== 'inline';
    const floor = Math.min(room.bottom, column.bottom);
    if (takesRoom && (top < room.top - slack || bottom > floor + slack)) faults.add('too tall');
    const spills =
      !isDrawn && element.clientWidth > 0 && element.scrollWidth > element.clientWidth + slack;
    if (left < column.left - slack || right > column.right + slack || spills) widest = words;
    if (isDrawn && element.getScreenCTM().a < SMALLEST_SCALE) {
      faults.add('a picture is too small to read: give it more room or fewer rows');
    }
  }
  if (widest) faults.add(`too wide, near ${widest}`);

  const notes = slide.querySelector('.notes').textContent.replace(/^[\d.]+ min\W*/, '');
  if (!slide.dataset.timing || !notes.trim())
    faults.add('needs notes: "Notes: 2 min. What to say."');
  return { line: Number(slide.dataset.line), faults: [...faults] };
};
