package component

import (
	"math/bits"

	"github.com/tensorcount/tensorcount/internal/search/internal/problem"
)

// A Splitter takes a component apart, one piece at a time.
type Splitter struct {
	*Graph
	// Work counts steps of a few nanoseconds.
	Work int64

	// parent lists the blocks that may still hold nodes.
	parent Set
	// left holds the nodes that are in no piece yet, and open counts the variables among them.
	left  []uint64
	open  int
	queue []Block
	piece builder
}

// NewSplitter returns a splitter for one goroutine.
func NewSplitter(g *Graph) *Splitter {
	return &Splitter{Graph: g, left: make([]uint64, g.words), piece: builder{found: make([]uint64, g.words)}}
}

// Start begins to split what is left of a component once some of its literals are true. The caller
// must then call Next until it is done.
func (s *Splitter) Start(parent Set, literals []problem.Lit) {
	left := s.left
	s.parent, s.open = parent, -len(literals)
	for _, block := range parent {
		if left[block.Index] = block.Bits; block.Index < s.variableWords {
			s.open += bits.OnesCount64(block.Bits)
		}
	}
	s.Work += int64(len(parent) + 2*len(literals))
	for _, l := range literals {
		left[l.Var()>>6] &^= 1 << (l.Var() & 63)
		for _, block := range s.satisfied.Row(int32(l)) {
			left[block.Index] &^= block.Bits
		}
	}
	if s.ties.Items() > 0 {
		for _, l := range literals {
			for _, t := range s.ties.Row(int32(l)) {
				s.loosen(t)
			}
		}
	}
}

// loosen updates a group or a parity constraint that has lost a variable.
func (s *Splitter) loosen(t tie) {
	word, own := &s.left[t.node>>6], uint64(1)<<(t.node&63)
	if t.parity {
		own *= 3
	}
	if *word&own == 0 {
		return
	}
	if t.flips {
		*word ^= own
	}
	open := 0
	for _, block := range s.neighbours.Row(t.node) {
		if open += bits.OnesCount64(block.Bits & s.left[block.Index]); open >= 2 {
			return
		}
	}
	*word &^= own
}

// Next appends the next piece to dst, or reports false. A variable that no constraint is left on
// is a piece by itself.
func (s *Splitter) Next(dst Set) (Set, bool) {
	if s.open == 0 {
		return dst, false
	}
	for s.left[s.parent[0].Index] == 0 {
		s.parent = s.parent[1:]
	}
	index := s.parent[0].Index
	s.spread(Block{s.left[index] & -s.left[index], index})
	if s.open > 0 {
		return s.piece.drain(dst), true
	}
	// Every constraint that is left has a variable, so it belongs to this last piece.
	found := s.piece.found
	for _, block := range s.parent {
		if nodes := found[block.Index] | s.left[block.Index]; nodes != 0 {
			dst = append(dst, Block{nodes, block.Index})
			found[block.Index], s.left[block.Index] = 0, 0
		}
	}
	s.piece.touched = s.piece.touched[:0]
	return dst, true
}

// spread moves a variable and all that it reaches into the piece. It stops early once that has
// every variable.
func (s *Splitter) spread(seed Block) {
	left, found, touched := s.left, s.piece.found, append(s.piece.touched, seed.Index)
	queue, open, work := append(s.queue[:0], seed), s.open-1, 0
	left[seed.Index] &^= seed.Bits
	found[seed.Index] = seed.Bits
	for head := 0; head < len(queue) && open > 0; head++ {
		base := queue[head].Index << 6
		for rest := queue[head].Bits; rest != 0 && open > 0; rest &= rest - 1 {
			row := s.neighbours.Row(base + int32(bits.TrailingZeros64(rest)))
			work += len(row)
			for _, block := range row {
				reached := block.Bits & left[block.Index]
				if reached == 0 {
					continue
				}
				left[block.Index] &^= reached
				if found[block.Index] == 0 {
					touched = append(touched, block.Index)
				}
				found[block.Index] |= reached
				queue = append(queue, Block{reached, block.Index})
				if block.Index < s.variableWords {
					open -= bits.OnesCount64(reached)
				}
			}
		}
	}
	s.queue, s.piece.touched, s.open = queue, touched, open
	s.Work += int64(work + len(queue))
}

// Load spreads a component out for Degree, until Unload.
func (s *Splitter) Load(set Set) {
	for _, block := range set {
		s.left[block.Index] = block.Bits
	}
}

// Unload undoes Load.
func (s *Splitter) Unload(set Set) {
	for _, block := range set {
		s.left[block.Index] = 0
	}
}

// Degree counts a variable's neighbours in the loaded component.
func (s *Splitter) Degree(variable int32) (degree int) {
	row := s.neighbours.Row(variable)
	s.Work += int64(len(row))
	for _, block := range row {
		degree += bits.OnesCount64(block.Bits & s.left[block.Index])
	}
	return degree
}
