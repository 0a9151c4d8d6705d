package domain

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// A whole count has wholePieces, so that a small share of them is a fair sample. A cube has only as
// many as keep the threads busy.
const wholePieces, piecesPerThread = 1024, 32

// A piece is a subtree near the root.
type piece struct {
	state state
	// forced has the atoms that are no longer in the state, and decided an atom of each class that was chosen.
	forced, decided []atom
}

// pieces have each model in exactly one of them.
type pieces struct {
	// Until they are cut, the open pieces are a queue, and the whole ones have no choice to cut by.
	open, whole []piece
	wanted      int
	cut         bool
	// total is the sum of the finished pieces, and is nil while they have no model.
	finished int
	total    []uint64
	// sampled is the time of all samples, in seconds.
	sampled float64
}

func (b *board) whole() piece {
	s := make(state, b.stateWords())
	for i, l := range b.lanes {
		s[i] = l.data
	}
	for c := range b.clauses {
		b.unsatisfied(s).add(int32(c))
	}
	return piece{state: s}
}

// child returns what is left of a piece in which one block keeps some atoms, unless that has no model.
func (w *worker) child(p piece, keep part) (child piece, possible bool) {
	child = piece{state: make(state, len(p.state)), decided: append(slices.Clip(p.decided), keep.first())}
	possible = w.descend(child.state, p.state, keep)
	child.forced, w.trail = slices.Concat(p.forced, w.trail), w.trail[:0]
	return child, possible
}

// grow cuts the pieces breadth first, and then shuffles them. It can go on after it has been stopped.
func (ps *pieces) grow(w *worker, stop func() bool) {
	for len(ps.open) > 0 && len(ps.open)+len(ps.whole) < ps.wanted {
		if stop() {
			return
		}
		p := ps.open[0]
		ps.open = ps.open[1:]
		rest := w.choose(p.state, w.projected)
		if rest.atoms == 0 {
			ps.whole = append(ps.whole, p)
		}
		for rest.atoms != 0 {
			child, possible := w.child(p, w.takeClass(&rest))
			if possible {
				ps.open = append(ps.open, child)
			}
		}
	}
	ps.open, ps.whole, ps.cut = append(ps.open, ps.whole...), nil, true
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(ps.open), func(i, j int) { ps.open[i], ps.open[j] = ps.open[j], ps.open[i] })
}

// Cubes returns about the wanted number of conjunctions of shown literals, of which each model meets exactly one.
// A new counter always gives the same ones.
func (c *Counter) Cubes(ctx context.Context, wanted int) (cubes [][]cnf.Literal, err error) {
	if c.board == nil {
		return nil, nil
	}
	ps := pieces{open: []piece{c.whole()}, wanted: wanted}
	ps.grow(c.workers[0], func() bool { return ctx.Err() != nil })
	for _, p := range ps.open {
		cubes = append(cubes, c.cubeOf(p))
	}
	return cubes, ctx.Err()
}

func (c *Counter) cubeOf(p piece) []cnf.Literal {
	cube := []cnf.Literal{}
	for _, a := range p.decided {
		for _, l := range c.spelling[a] {
			if !c.hidden[l.Var()] {
				cube = append(cube, l.Signed(l.Var()+1))
			}
		}
	}
	return cube
}

// Focus begins again, and counts only the models in a cube. The cache stays.
func (c *Counter) Focus(cube []cnf.Literal) {
	c.pieces = pieces{cut: true}
	denied := newBitSet(2 * len(c.hidden))
	for _, l := range cube {
		denied.add(int32(problem.Of(-l)))
	}
	contradicts := func(literals []problem.Lit) bool {
		return slices.ContainsFunc(literals, func(l problem.Lit) bool { return denied.has(int32(l)) })
	}
	if c.board == nil || contradicts(c.fixed) {
		return
	}
	p := c.whole()
	for a, literals := range c.spelling {
		if !bitSet(p.state).has(atom(a)) || !contradicts(literals) {
			continue
		}
		var possible bool
		p, possible = c.workers[0].child(p, part{atom(a) >> 6, p.state[a>>6] & c.field[a] &^ (1 << (a & 63))})
		if !possible {
			return
		}
	}
	if !slices.ContainsFunc(p.forced, func(a atom) bool { return contradicts(c.spelling[a]) }) {
		c.pieces = pieces{open: []piece{p}, wanted: piecesPerThread * len(c.workers)}
	}
}
