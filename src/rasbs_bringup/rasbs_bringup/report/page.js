const axis = { gridcolor: "#e8ecf1", zeroline: false, automargin: true, title: { standoff: 8 } };
const template = {
  layout: {
    font: { family: "system-ui, sans-serif", size: 12, color: "#3b4856" },
    margin: { l: 70, r: 40, t: 36, b: 44 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    modebar: { orientation: "v" },
    xaxis: axis,
    yaxis: axis,
  },
};
const options = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
};

for (const chart of document.querySelectorAll(".chart")) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  Plotly.newPlot(chart, data, { template, ...layout }, { ...options, scrollZoom: layout.dragmode === "pan" });
}
