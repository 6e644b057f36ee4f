// Wires the parts together. A choice is {}, {route} or {route, leg}.

document.body.classList.add("scripted");
const plan = linkPlan(JSON.parse(document.getElementById("plan-data").textContent));
const scene = plan.lines && new Scene(plan);
const map =
  scene &&
  new MapView(document.getElementById("map"), scene, (choice) => choose(choice, { refit: false }));
const panel = document.getElementById("panel") && new Panel(plan, choose);

function choose(choice, { refit = true } = {}) {
  panel?.show(choice);
  map?.show(choice, { refit });
}

choose({});
if (plan.routes.length) {
  new Sheets(plan, scene, (route) => {
    choose({ route });
    document.getElementById("explorer").scrollIntoView();
  });
}
