// Mends what the libraries' controls tell a screen reader.

// A menu's state is put on a plain wrapper, and belongs on the button inside it.
function moveMenuState(wrapper) {
  for (const name of ["aria-expanded", "aria-haspopup"]) {
    if (!wrapper.hasAttribute(name)) continue;
    wrapper.querySelector("button").setAttribute(name, wrapper.getAttribute(name));
    wrapper.removeAttribute(name);
  }
}

function nameFileInput() {
  document.querySelector("input[type=file]")?.setAttribute("aria-label", "Files to upload");
}

export function mountAria() {
  for (const wrapper of document.querySelectorAll(".header div[aria-haspopup]")) {
    moveMenuState(wrapper);
    new MutationObserver(() => moveMenuState(wrapper)).observe(wrapper, { attributes: true });
  }
  // A dialog takes the focus as it opens, and its drop zone is loaded a moment later.
  const contents = new MutationObserver(nameFileInput);
  document.addEventListener("focusin", ({ target }) => {
    const dialog = target.closest?.("[role=dialog]");
    if (!dialog) return;
    contents.observe(dialog, { childList: true, subtree: true });
    nameFileInput();
  });
}
