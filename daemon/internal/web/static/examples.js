const dimacs = (comment, variables, clauses) =>
  [`c ${comment}`, `p cnf ${variables} ${clauses.length}`, ...clauses.map((clause) => `${clause.join(" ")} 0`), ""].join("\n");

const sprinkler = `c How likely is wet grass? It rains (1) with probability 0.2,
c the sprinkler (2) runs with probability 0.4,
c and either makes the grass wet (3).
c t wmc
p cnf 3 4
c p weight 1 0.2 0
c p weight -1 0.8 0
c p weight 2 0.4 0
c p weight -2 0.6 0
-1 3 0
-2 3 0
1 2 -3 0
3 0
`;

function grid(side) {
  const clauses = [];
  for (let v = 1; v <= side * side; v++) {
    if (v % side !== 0) clauses.push([-v, -(v + 1)]);
    if (v + side <= side * side) clauses.push([-v, -(v + side)]);
  }
  return dimacs(`Independent sets of a ${side} by ${side} grid`, side * side, clauses);
}

function queens(side) {
  const squares = Array.from({ length: side * side }, (_, i) => ({ v: i + 1, row: Math.floor(i / side), column: i % side }));
  const clauses = Array.from({ length: side }, (_, row) => squares.filter((s) => s.row === row).map((s) => s.v));
  for (const a of squares) {
    for (const b of squares.slice(a.v)) {
      const [down, across] = [b.row - a.row, Math.abs(b.column - a.column)];
      if (down === 0 || across === 0 || down === across) clauses.push([-a.v, -b.v]);
    }
  }
  return dimacs(`${side} queens on a board, none attacking another`, side * side, clauses);
}

export const examples = {
  "Wet grass (weighted)": () => sprinkler,
  "Six queens": () => queens(6),
  "Grid, 12 × 12": () => grid(12),
  "Grid, 26 × 26 (slow)": () => grid(26),
};
