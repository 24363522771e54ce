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
  const waiting = [];
  const charts = [];
  const timed = [];

  // Plotly.update raises no relayout event, so the charts do not answer one another.
  function shareZoom(source) {
    const range = source.layout.xaxis.range;
    for (const chart of timed) {
      if (String(chart.layout.xaxis.range) !== String(range)) Plotly.update(chart, {}, { "xaxis.range": [...range] });
    }
  }

  // A chart in a closed section is not even read until the section opens.
  function queueVisible() {
    for (const chart of document.querySelectorAll(".chart:not([style], details:not([open]) *)")) {
      const figure = JSON.parse(chart.nextElementSibling.textContent);
      chart.style.height = `${figure.layout.height}px`;
      delete figure.layout.height;
      waiting.push([chart, figure]);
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

  async function drawVisible() {
    queueVisible();
    while (waiting.length) {
      drawNext();
      if (charts.length >= AT_ONCE) await new Promise((resolve) => setTimeout(resolve));
    }
  }

  // Following the link would leave a page that is shown inside another, so the section is opened here.
  addEventListener("click", (event) => {
    const link = event.target.closest(".grid a");
    if (!link) return;
    event.preventDefault();
    const section = document.querySelector(link.getAttribute("href"));
    section.open = true;
    drawVisible();
    section.scrollIntoView();
    section.querySelector("summary")?.focus();
  });
  addEventListener("toggle", drawVisible, { capture: true });
  await drawVisible();
  document.body.dataset.drawn = "true";
})();
