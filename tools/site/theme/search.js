// The search engine reads ":" and "-" as operators, and drops them from the ends of words. So navigation.py gives
// each flag and qualified name a plain word in the index, and this spells a query the same way.
Object.assign(globalThis, {
  __search: {
    /** @param {string} query */
    transform: (query) =>
      (query.replaceAll("ghost::", "").match(/--[\w-]+|\w+(::\w+)+|[\p{L}\p{N}_]+/gu) ?? [])
        .map((term) => {
          const words = term.split(/[-:]+/).filter(Boolean);
          if (words[0] === term) return `${term} ${term}*`;
          return `${term.replace(/[-:]/g, "_")}*^100 ${words.map((word) => `+${word}*`).join(" ")}`;
        })
        .join(" "),
  },
});
