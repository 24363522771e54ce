"use strict";
(async () => {
  // The width of A4 or Letter paper inside its margins, in CSS pixels.
  const PRINT_WIDTH = 700;
  // Charts past this many are drawn in the background, so that a long report can be read at once.
  const AT_ONCE = 20;
  const config = {
    responsive: true,
    displaylogo: false,
    showTips: false,
    doubleClick: "reset",
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
  };
  const waiting = [...document.querySelectorAll(".chart")].map((chart) => {
    const figure = JSON.parse(chart.nextElementSibling.textContent);
    chart.style.height = `${figure.layout.height}px`;
    delete figure.layout.height;
    return [chart, figure];
  });
  const charts = [];
  const timed = [];

  // Plotly.update raises no relayout event, so the charts do not answer one another.
  function shareZoom(source) {
    const range = source.layout.xaxis.range;
    for (const chart of timed) {
      if (String(chart.layout.xaxis.range) !== String(range)) Plotly.update(chart, {}, { "xaxis.range": [...range] });
    }
  }

  function drawNext() {
    const [chart, { data, layout }] = waiting.shift();
    Plotly.newPlot(chart, data, layout, config);
    charts.push(chart);
    if (chart.classList.contains("shares-time")) {
      timed.push(chart);
      shareZoom(timed[0]);
      chart.on("plotly_relayout", () => shareZoom(chart));
    }
  }

  addEventListener("beforeprint", () => {
    while (waiting.length) drawNext();
    for (const chart of charts) {
      // Labels must not squeeze the time axis, so the chart is drawn wider than the paper and then scaled down.
      const width = PRINT_WIDTH + (timed.includes(chart) ? chart.layout.margin.l + 40 : 0);
      chart.style.setProperty("--print-scale", PRINT_WIDTH / width);
      Plotly.update(chart, {}, { width, height: parseFloat(chart.style.height) });
    }
  });
  addEventListener("afterprint", () => {
    for (const chart of charts) Plotly.update(chart, {}, { width: null, height: null, autosize: true });
  });
  while (waiting.length) {
    drawNext();
    if (charts.length >= AT_ONCE) await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "true";
})();
