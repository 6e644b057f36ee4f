// The drivers' sheets: which one is on screen, their small maps, and printing.

const SHEET_MAP = { width: 720, height: 280 };
const MIN_SIDE_BY_SIDE_PX = 560;
const MAX_SHARP_SHEET_MAPS = 30; // more at once are drawn coarser, to spare memory

class Sheets {
  constructor(plan, scene, onExplore) {
    Object.assign(this, { plan, scene, all: [...document.querySelectorAll(".sheet")] });
    document.getElementById("sheets").addEventListener("click", ({ target }) => {
      if ("explore" in target.dataset) onExplore(this.routeOf(this.current));
      if (target.dataset.print) {
        document.body.dataset.printing = target.dataset.print;
        print();
      }
    });
    addEventListener("hashchange", () => this.follow());
    addEventListener("beforeprint", () => this.drawForPrint());
    addEventListener("afterprint", () => {
      delete document.body.dataset.printing;
      this.follow();
    });
    this.follow();
  }

  routeOf(sheet) {
    return this.plan.routes.find((route) => route.number === Number(sheet.dataset.route));
  }

  follow() {
    this.current =
      this.all.find((sheet) => `#${sheet.id}` === location.hash) ?? this.current ?? this.all[0];
    for (const sheet of this.all) sheet.classList.toggle("current", sheet === this.current);
    for (const link of document.querySelectorAll(".sheet-links a")) {
      link.ariaCurrent = link.hash === `#${this.current.id}` ? "true" : null;
    }
    for (const maps of document.querySelectorAll(".sheet-maps")) maps.remove();
    const width = this.current.querySelector(".heading").clientWidth || SHEET_MAP.width;
    this.drawMaps(this.current, width, Math.min(2, devicePixelRatio));
  }

  drawForPrint() {
    const sheets = document.body.dataset.printing === "one" ? [this.current] : this.all;
    for (const sheet of sheets)
      this.drawMaps(sheet, SHEET_MAP.width, sheets.length > MAX_SHARP_SHEET_MAPS ? 1.25 : 2);
  }

  // The whole route and, where its stops huddle far from the depot, a closer look at them.
  drawMaps(sheet, width, pixelRatio) {
    const route = this.routeOf(sheet),
      { scene } = this;
    if (!scene || !route.legs.length) return;
    const whole = scene.boxOf({ route }),
      stops = scene.boxOfStops(route);
    const fitted = (box, across) => viewFitting(box, across, SHEET_MAP.height);
    const half = width < MIN_SIDE_BY_SIDE_PX ? width : width / 2 - 4;
    const huddled =
      stops.left < stops.right && fitted(stops, half).scale > 2 * fitted(whole, width).scale;
    const views = huddled ? [fitted(whole, half), fitted(stops, half)] : [fitted(whole, width)];
    const canvases = views.map((view, i) => {
      const canvas = element("canvas", {
        role: "img",
        ariaLabel: `Map of ${i ? "the stops of " : ""}${route.label}`,
      });
      new Painter(canvas, scene, view, pixelRatio).paint(
        { route },
        { alone: true, plain: huddled && !i },
      );
      return canvas;
    });
    const maps = element("div", { className: "sheet-maps" }, ...canvases);
    maps.style.gridAutoFlow = half < width ? "column" : "row";
    sheet.querySelector(".sheet-maps")?.remove();
    sheet.querySelector(".schedule").before(maps);
  }
}
