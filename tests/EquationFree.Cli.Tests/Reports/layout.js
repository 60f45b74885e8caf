// Lists what a reader could not read in each frame of the page.
function faultsOf(frame) {
  const page = frame.contentDocument, faults = [];
  const say = (what, node) => faults.push(`${frame.name} at ${frame.width}: ${what}: ${node.textContent.slice(0, 40)}`);
  const within = (a, b) => a.left > b.left - 1 && a.right < b.right + 1 && a.top > b.top - 1 && a.bottom < b.bottom + 1;
  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;

  if (page.documentElement.scrollWidth > page.documentElement.clientWidth) say('wider than the window', page.body);
  if (page.querySelector('script, img, [href], [src], [onerror]')) say('active content', page.body);
  if (!page.querySelector('figure, main .notice')) say('nothing to see', page.body);
  for (const figure of page.querySelectorAll('figure')) {
    const seen = [], walker = page.createTreeWalker(figure, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      const text = walker.currentNode, range = page.createRange();
      if (!text.data.trim()) continue;
      range.selectNodeContents(text);
      const box = range.getBoundingClientRect();
      if (!within(box, figure.getBoundingClientRect())) say('outside its figure', text);
      if (box.height < 11) say('too small', text);
      if (seen.some(other => overlap(box, other))) say('overlaps', text);
      seen.push(box);
    }

    const plot = figure.querySelector('.plot'), area = plot.querySelector('.frame').getBoundingClientRect();
    if (area.width < 190) say('cramped', figure);
    if (['x', 'y'].some(axis => plot.querySelectorAll(`text.${axis}`).length < 2)) say('no scale', figure);
    for (const curve of plot.querySelectorAll('[viewBox] path[d^=M]')) {
      const box = curve.getBoundingClientRect(), room = new DOMRect(area.x - 4, area.y - 4, area.width + 8, area.height + 8);
      if (!within(box, room)) say('a curve leaves the frame', figure);
    }
  }

  return faults;
}

addEventListener('load', () => {
  const faults = [...document.querySelectorAll('iframe')].flatMap(faultsOf);
  document.body.textContent = `FAULTS ${JSON.stringify(faults)} END`;
});
