"use strict";
(() => {
  // The width of A4 or Letter paper inside its margins, in CSS pixels.
  const PRINT_WIDTH = 700;
  const config = {
    responsive: true,
    displaylogo: false,
    showTips: false,
    doubleClick: "reset",
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
  };
  const charts = [...document.querySelectorAll(".chart")];
  const timed = charts.filter((chart) => chart.classList.contains("shares-time"));

  // Plotly.update raises no relayout event, so the charts do not answer one another.
  function shareZoom(source) {
    const range = source.layout.xaxis.range;
    for (const chart of timed) {
      if (String(chart.layout.xaxis.range) !== String(range)) Plotly.update(chart, {}, { "xaxis.range": [...range] });
    }
  }

  function setWidth(width) {
    for (const chart of charts) Plotly.update(chart, {}, { width, height: chart.clientHeight });
  }

  const drawn = charts.map((chart) => {
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    chart.style.height = `${layout.height}px`;
    return Plotly.newPlot(chart, data, { ...layout, height: undefined }, config);
  });
  Promise.all(drawn).then(() => {
    for (const chart of timed) chart.on("plotly_relayout", () => shareZoom(chart));
    addEventListener("beforeprint", () => setWidth(PRINT_WIDTH));
    addEventListener("afterprint", () => {
      for (const chart of charts) Plotly.update(chart, {}, { width: null, height: null, autosize: true });
    });
    document.body.dataset.drawn = "true";
  });
})();
