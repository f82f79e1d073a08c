// Draws the charts at the width of the screen, or of the paper.
(() => {
  "use strict";
  const PRINT_WIDTH = 670; // as in the style sheet
  const PRINT_SHRINK = 0.8; // so that two charts fit on a sheet
  const PHONE_WIDTH = 500;
  const figures = JSON.parse(document.getElementById("charts-data").textContent);
  const config = { displayModeBar: false, showTips: false };

  // The browser's own menu is easier to use than plotly's, above all on a phone.
  const map = figures.allocation;
  const views = map.layout.updatemenus[0].buttons;
  const menu = document.getElementById("view");
  delete map.layout.updatemenus;
  for (const view of views) {
    const label = new DOMParser().parseFromString(view.label, "text/html").body.textContent;
    menu.add(new Option(label));
  }
  menu.addEventListener("change", () =>
    Plotly.restyle("allocation", views[menu.selectedIndex].args[0]),
  );

  // A hidden page has no width, which plotly cannot draw at.
  const widthOnScreen = () => Math.max(document.getElementById("fan").clientWidth, 240);
  const inColumns = { entrywidthmode: "fraction", entrywidth: 0.5, font: { size: 11 } };
  const fitted = (width, { legend, height }) => ({
    width,
    height: printing ? PRINT_SHRINK * height : height,
    dragmode: false,
    legend: { ...legend, ...(width < PHONE_WIDTH ? inColumns : {}) },
  });
  let width = widthOnScreen();
  let printing = false;
  for (const [name, { data, layout }] of Object.entries(figures)) {
    // A finger on a chart should scroll the page, not zoom.
    layout.xaxis.fixedrange = layout.yaxis.fixedrange = true;
    Plotly.newPlot(name, data, { ...layout, ...fitted(width, layout) }, config);
  }

  function resize(wanted) {
    width = wanted;
    for (const [name, { layout }] of Object.entries(figures)) {
      Plotly.relayout(name, fitted(width, layout));
    }
  }
  addEventListener("resize", () => {
    if (!printing && width !== widthOnScreen()) resize(widthOnScreen());
  });
  addEventListener("beforeprint", () => {
    printing = true;
    resize(PRINT_WIDTH);
  });
  addEventListener("afterprint", () => {
    printing = false;
    resize(widthOnScreen());
  });
})();
