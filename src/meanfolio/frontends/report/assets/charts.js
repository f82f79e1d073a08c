// Draws each chart at the width of its place on the screen, or on the paper.
(() => {
  "use strict";
  const PRINT_WIDTH = 670; // as in the style sheet
  const PRINT_PANEL = 315; // of a chart that stands beside another
  const PRINT_SHRINK = 0.8; // of the height, so that two charts fit on a sheet
  const PHONE_WIDTH = 500;
  const PHONE_LEGEND = { entrywidthmode: "fraction", entrywidth: 0.5, font: { size: 11 } };
  // No bar of buttons, and in particular none that would send a client's figures to a server.
  const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false };
  const figures = JSON.parse(document.getElementById("charts-data").textContent);

  // The browser's own menu is easier to use than plotly's, above all on a phone.
  for (const [name, figure] of Object.entries(figures)) {
    const views = figure.layout.updatemenus?.pop().buttons;
    if (!views) continue;
    const menu = Object.assign(document.createElement("select"), { id: "view" });
    for (const view of views) {
      const label = new DOMParser().parseFromString(view.label, "text/html").body.textContent;
      menu.add(new Option(label));
    }
    menu.addEventListener("change", () => Plotly.restyle(name, views[menu.selectedIndex].args[0]));
    const label = Object.assign(document.createElement("label"), { className: "view" });
    label.append("Share held in ", menu);
    document.getElementById(name).before(label);
  }

  const pageWidth = () => document.querySelector("main").clientWidth;
  let drawnWidth;
  let printing = false;

  function widthOf(chart) {
    if (printing) return chart.closest(".panels") ? PRINT_PANEL : PRINT_WIDTH;
    return Math.max(chart.clientWidth, 240); // a hidden page has no width
  }

  // Afresh each time: on a mere resize plotly slides the legend, which a printer would catch.
  function draw() {
    drawnWidth = pageWidth();
    for (const [name, figure] of Object.entries(figures)) {
      const layout = structuredClone(figure.layout);
      layout.width = widthOf(document.getElementById(name));
      if (printing) layout.height *= PRINT_SHRINK;
      if (layout.width < PHONE_WIDTH) Object.assign(layout.legend, PHONE_LEGEND);
      // A finger on a chart should scroll the page, not zoom.
      layout.dragmode = false;
      layout.xaxis.fixedrange = layout.yaxis.fixedrange = true;
      Plotly.newPlot(name, figure.data, layout, CONFIG);
    }
  }

  let waiting;
  addEventListener("resize", () => {
    clearTimeout(waiting);
    waiting = setTimeout(() => printing || drawnWidth === pageWidth() || draw(), 100);
  });
  for (const event of ["beforeprint", "afterprint"]) {
    addEventListener(event, () => {
      printing = event === "beforeprint";
      draw();
    });
  }
  draw();
})();
