for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => {
    const sense = heading.ariaSort === "ascending" ? -1 : 1;
    const text = (row) => row.cells[heading.cellIndex].textContent;
    // Figures may have thousands marks, or be times such as 12:05:30.
    const figure = (row) => {
      const parts = text(row).replaceAll(",", "").split(":").map(parseFloat);
      const value = parts.reduce((total, part) => 60 * total + part);
      return Number.isNaN(value) ? -Number.MAX_VALUE : value;
    };
    const order = heading.matches(".figure")
      ? (one, other) => figure(one) - figure(other)
      : (one, other) => text(one).localeCompare(text(other), undefined, { numeric: true });
    const body = heading.closest("table").tBodies[0];
    body.append(...[...body.rows].sort((one, other) => sense * order(one, other)));
    for (const other of heading.parentNode.children) other.ariaSort = null;
    heading.ariaSort = sense > 0 ? "ascending" : "descending";
  });
}

for (const chart of document.querySelectorAll(".shared")) {
  chart.addEventListener("pointermove", (event) => {
    const box = chart.getBoundingClientRect();
    const x = ((event.clientX - box.left) / box.width) * chart.viewBox.baseVal.width;
    for (const cursor of chart.parentNode.querySelectorAll(".cursor")) {
      cursor.setAttribute("x1", x);
      cursor.setAttribute("x2", x);
      cursor.style.visibility = "visible";
    }
  });
}
