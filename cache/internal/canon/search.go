package canon

import (
	"slices"
)

// A search walks the tree of choices. Its two partitions are equal, except while it looks for an
// automorphism that takes one to the other.
type search struct {
	*adjacency
	matcher
	graph Graph
	// agenda lists the cells to break up next.
	agenda []int32
	forks  []fork
	best   Labelling

	// orbit is a union-find forest over the cell being broken up. tried is by root.
	orbit []int32
	tried []bool
}

// A fork holds the choices that are left at one point of the search.
type fork struct {
	mark            int
	agenda, choices []int32
}

func newSearch(g Graph, work int) *search {
	a, n := newAdjacency(g, work), len(g.Colours)
	return &search{adjacency: a, matcher: newMatcher(newPartition(a, g.Colours)), graph: g, orbit: make([]int32, n), tried: make([]bool, n)}
}

// run reports whether the work sufficed.
func (s *search) run() bool {
	for s.work >= 0 {
		if cell, found := s.target(); found {
			s.breakUp(cell)
			continue
		}
		if s.visitLeaf(); len(s.forks) == 0 {
			return true
		}
		s.backtrack()
	}
	return false
}

// target returns a cell of several vertices. Small cells go first: their vertices tend to be the
// roots of the parts that automorphisms exchange.
func (s *search) target() (cell int32, found bool) {
	p := s.left
	for len(s.agenda) > 0 && p.size(s.agenda[0]) == 1 {
		s.agenda = s.agenda[1:]
	}
	if len(s.agenda) > 0 {
		return s.agenda[0], true
	}
	s.agenda = nil // forks share the old array
	for cell := int32(0); int(cell) < len(p.order); cell = p.end[cell] {
		if p.size(cell) > 1 {
			s.agenda = append(s.agenda, cell)
		}
	}
	if s.work -= len(p.order) / 4; len(s.agenda) == 0 {
		return 0, false
	}
	slices.SortStableFunc(s.agenda, func(a, b int32) int { return int(p.size(a) - p.size(b)) })
	return s.agenda[0], true
}

func (s *search) breakUp(cell int32) {
	choices, interchangeable := s.choices(cell)
	if s.work < 0 {
		return
	}
	if len(choices) > 1 {
		s.forks = append(s.forks, fork{mark: len(s.left.trail), agenda: s.agenda, choices: choices[1:]})
	}
	s.choose(choices[0])
	for interchangeable && s.left.size(cell) > 1 && s.work >= 0 {
		s.choose(s.left.order[cell])
	}
}

func (s *search) choose(v int32) {
	s.left.isolate(v, nil)
	s.right.isolate(v, nil)
}

// choices returns the vertices of a cell that leave the least trace, without those known to be in
// another's orbit. They are interchangeable if automorphisms can put the cell in any order.
func (s *search) choices(cell int32) (choices []int32, interchangeable bool) {
	members, mark := slices.Clone(s.left.vertices(cell)), len(s.left.trail)
	for _, v := range members {
		s.orbit[v], s.tried[v] = v, false
	}
	s.work -= len(members)
	var least []uint64
	transpositions := 0
	for _, v := range members {
		if s.tried[s.root(v)] || s.work < 0 {
			continue
		}
		s.tried[s.root(v)] = true
		comparison := s.left.isolate(v, least)
		s.left.undo(mark)
		switch {
		case comparison < 0:
			least, choices = slices.Clone(s.left.trace), []int32{v}
		case comparison > 0:
		case !slices.ContainsFunc(choices, func(choice int32) bool { return s.match(choice, v) }):
			choices = append(choices, v)
		case s.joinOrbits(cell) == 2:
			transpositions++
		}
	}
	return choices, transpositions == len(members)-1
}

// joinOrbits applies the last automorphism, and counts the cell's vertices that it moves.
func (s *search) joinOrbits(cell int32) (moved int) {
	for _, move := range s.moves {
		if s.left.cell[move.from] == cell {
			a, b := s.root(move.from), s.root(move.to)
			s.orbit[b], s.tried[a] = a, s.tried[a] || s.tried[b]
			moved++
		}
	}
	return moved
}

func (s *search) root(v int32) int32 {
	for s.orbit[v] != v {
		s.orbit[v] = s.orbit[s.orbit[v]]
		v = s.orbit[v]
	}
	return v
}

func (s *search) visitLeaf() {
	s.work -= len(s.graph.Colours) + len(s.graph.Edges)
	if hash := s.graph.hash(s.left.position); s.best.Numbers == nil || slices.Compare(hash[:], s.best.Hash[:]) < 0 {
		s.best = Labelling{Numbers: slices.Clone(s.left.position), Hash: hash}
	}
}

func (s *search) backtrack() {
	f := &s.forks[len(s.forks)-1]
	s.left.undo(f.mark)
	s.right.undo(f.mark)
	s.agenda = f.agenda
	s.choose(f.choices[0])
	if f.choices = f.choices[1:]; len(f.choices) == 0 {
		s.forks = s.forks[:len(s.forks)-1]
	}
}
