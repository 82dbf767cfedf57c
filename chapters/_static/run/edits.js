// The reader's edits of this page, kept in the browser's local storage.
const edits = (() => {
  // Each edit has a key of its own, so that two tabs do not overwrite each other's.
  const prefix = `lsc-edit:${location.pathname}#`;

  function all() {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix));
      return keys.map((key) => ({ key, ...JSON.parse(localStorage.getItem(key)) }));
    } catch {
      return [];
    }
  }

  // A new edition numbers its cells anew, so an edit is filed under the code that it replaced.
  function keyOf({ id, original, twins }) {
    let hash = 0;
    for (const letter of original) hash = (Math.imul(hash, 31) + letter.codePointAt(0)) >>> 0;
    return prefix + (original ? `${hash}-${twins}` : id);
  }

  function save(cell, source) {
    try {
      if (source === cell.original) localStorage.removeItem(keyOf(cell));
      else localStorage.setItem(keyOf(cell), JSON.stringify({ source }));
      return true;
    } catch {
      return false;
    }
  }

  return {
    save,
    of: (cell) => all().find(({ key }) => key === keyOf(cell))?.source,
    orphans: (cells) => all().filter(({ key }) => !cells.some((cell) => keyOf(cell) === key)),
    forget: () => all().forEach(({ key }) => localStorage.removeItem(key)),
  };
})();
