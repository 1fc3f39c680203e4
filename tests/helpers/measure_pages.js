// Replaces a page of frames, each with a report, by a list of what is wrong with them.
onload = () => {
  const faults = [];
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, width = page.documentElement.clientWidth, name = frame.name;
    if (page.documentElement.scrollWidth > width || !page.querySelector("h1")) faults.push(name + " overflows");
    if (page.scripts.length || frame.contentWindow.performance.getEntriesByType("resource").length) faults.push(name + " fetches");
    if (frame.width > 600 && [...page.querySelectorAll(".scroll")].some(each => each.scrollWidth > each.clientWidth + 1)) faults.push(name + " has a wide table");
    if ([...page.images].some(each => !each.naturalWidth)) faults.push(name + " has a broken plot");
    const boxes = [...page.querySelectorAll("h1, h2, h3, p, pre, li, dl, img, figure, .scroll")].map(each => each.getBoundingClientRect());
    const covers = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
    if (boxes.some((a, place) => boxes.slice(place + 1).some(b => covers(a, b)))) faults.push(name + " overlaps");
  }
  document.body.textContent = "faults: " + JSON.stringify(faults);
};
