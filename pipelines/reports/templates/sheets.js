// The drivers' sheets: which one is on screen, their small maps, and printing.

const SHEET_MAP = { width: 720, height: 300 };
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
    this.current = this.all.find((sheet) => `#${sheet.id}` === location.hash) ?? this.current ?? this.all[0];
    for (const sheet of this.all) sheet.classList.toggle("current", sheet === this.current);
    for (const link of document.querySelectorAll(".sheet-links a")) {
      link.ariaCurrent = link.hash === `#${this.current.id}` ? "true" : null;
    }
    for (const canvas of document.querySelectorAll(".sheet-map")) canvas.remove();
    const width = this.current.querySelector(".heading").clientWidth || SHEET_MAP.width;
    this.drawMap(this.current, width, Math.min(2, devicePixelRatio));
  }

  drawForPrint() {
    const sheets = document.body.dataset.printing === "one" ? [this.current] : this.all;
    for (const sheet of sheets) this.drawMap(sheet, SHEET_MAP.width, sheets.length > MAX_SHARP_SHEET_MAPS ? 1.25 : 2);
  }

  drawMap(sheet, width, pixelRatio) {
    const route = this.routeOf(sheet);
    if (!this.scene || !route.legs.length) return;
    const canvas = element("canvas", { className: "sheet-map", role: "img", ariaLabel: `Map of ${route.label}` });
    const view = viewFitting(this.scene.boxOf({ route }), width, SHEET_MAP.height);
    new Painter(canvas, this.scene, view, pixelRatio).paint({ route }, { alone: true });
    sheet.querySelector(".sheet-map")?.remove();
    sheet.querySelector(".schedule").before(canvas);
  }
}
