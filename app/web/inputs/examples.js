// Simulated counts, to try the page with.

const ONE_STRAIN = "3 9 11 12 6 59 27 2 34 13 28 8 38 163 3 4 148 3 50 105 24 24 2 8";

const THREE_STRAINS = `wild type, mutY, mutS
1, 27, 2312
13, 17, 272
0, 25, 188
9, 41, 187
5, 79, 169
2, 16, 165
9, 30, 101
0, 3, 165
29, 53, 143
2, 60, 220
18, 11, 1408
0, 16, 574
17, 16, 179
2, 24, 167
1, 20, 392
3, 69, 168
4, 871,
6, 14,
11, 384,
16, 21,
32,,
2,,
2,,
7,,
`;

const KNOWN_CELLS = { final_cells: "2×10^8" };

/** @type {Record<string, () => Promise<Partial<import("../state.js").Inputs>>>} */
export const EXAMPLES = {
  one: async () => ({ pasted: ONE_STRAIN, bench: KNOWN_CELLS }),
  several: async () => ({ pasted: THREE_STRAINS, bench: KNOWN_CELLS }),
  // The guide's experiment.
  repeats: async () => ({
    pasted: await (await fetch("static/assay.csv")).text(),
    bench: {
      culture_volume: "1 ml",
      "selective.volume": "0.2 ml",
      "titre.volume": "0.05 ml",
      "titre.dilution": "10^-5",
    },
  }),
};
