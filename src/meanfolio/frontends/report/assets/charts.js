// Draws the charts at the width of the screen, or of the paper.
(() => {
  "use strict";
  const PRINT_WIDTH = 670; // as in the style sheet
  const PRINT_SHRINK = 0.8; // of the height, so that two charts fit on a sheet
  const PHONE_WIDTH = 500;
  const PHONE_LEGEND = { entrywidthmode: "fraction", entrywidth: 0.5, font: { size: 11 } };
  const figures = JSON.parse(document.getElementById("charts-data").textContent);

  // The browser's own menu is easier to use than plotly's, above all on a phone.
  const views = figures.allocation.layout.updatemenus.pop().buttons;
  const menu = document.getElementById("view");
  for (const view of views) {
    const label = new DOMParser().parseFromString(view.label, "text/html").body.textContent;
    menu.add(new Option(label));
  }
  menu.addEventListener("change", () =>
    Plotly.restyle("allocation", views[menu.selectedIndex].args[0]),
  );

  // A hidden page has no width, which plotly cannot draw at.
  const widthOnScreen = () => Math.max(document.getElementById("fan").clientWidth, 240);
  let drawnWidth;
  let printing = false;

  // Afresh each time: on a mere resize plotly slides the legend, which a printer would catch.
  function draw() {
    drawnWidth = printing ? PRINT_WIDTH : widthOnScreen();
    for (const [name, figure] of Object.entries(figures)) {
      const layout = structuredClone(figure.layout);
      layout.width = drawnWidth;
      if (printing) layout.height *= PRINT_SHRINK;
      if (drawnWidth < PHONE_WIDTH) Object.assign(layout.legend, PHONE_LEGEND);
      // A finger on a chart should scroll the page, not zoom.
      layout.dragmode = false;
      layout.xaxis.fixedrange = layout.yaxis.fixedrange = true;
      Plotly.newPlot(name, figure.data, layout, { displayModeBar: false, showTips: false });
    }
  }

  let waiting;
  addEventListener("resize", () => {
    clearTimeout(waiting);
    waiting = setTimeout(() => printing || drawnWidth === widthOnScreen() || draw(), 100);
  });
  for (const event of ["beforeprint", "afterprint"]) {
    addEventListener(event, () => {
      printing = event === "beforeprint";
      draw();
    });
  }
  draw();
})();
