"use strict";

// A file is the bytes of its parts, joined. Nothing is parsed here, so no number is ever rounded.
function unpack(number) {
  const packed = atob(document.getElementById(`part-${number}`).textContent);
  const bytes = Uint8Array.from(packed, (char) => char.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).blob();
}

function save(name, address) {
  const link = document.createElement("a");
  link.download = name;
  link.href = address;
  link.click();
}

document.addEventListener("click", async (event) => {
  const button = event.target.closest("button");
  if (!button) return;
  const figure = button.closest("figure");
  if (button.dataset.parts) {
    try {
      const parts = await Promise.all(button.dataset.parts.split(" ").map(unpack));
      const address = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
      save(button.dataset.name, address);
      setTimeout(() => URL.revokeObjectURL(address), 60000);
    } catch (error) {
      alert(`This browser could not unpack ${button.dataset.name}: ${error.message}`);
    }
  } else if (button.dataset.name) {
    save(button.dataset.name, figure.querySelector("img").src);
  } else {
    button.setAttribute("aria-pressed", figure.classList.toggle("fitted"));
  }
});
