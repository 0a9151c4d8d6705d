package domain

import (
	"math/big"
	"math/bits"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
)

// Colours that nothing tells apart can be swapped in every block at once. If all the values of a block are like that,
// each has the same count, so one stands for all. Its neighbours then have one value less, and may be next.

// mostSwapWork takes some tens of milliseconds. The blocks that have been found by then still stand for theirs.
const mostSwapWork = 4_000_000

// Representative returns a cube whose count is one part in so many of the formula's. Nothing may have been counted yet.
func (c *Counter) Representative() (cube []cnf.Literal, parts *big.Int) {
	parts = big.NewInt(1)
	if c.board == nil || c.projected || c.workers[0].weights != nil {
		return nil, parts
	}
	p, s := c.whole(), swap{board: c.board, offsets: make([]atom, len(c.field))}
	for {
		s.state = p.state
		block := s.uniformBlock()
		if block.atoms == 0 {
			break
		}
		child, possible := c.workers[0].child(p, part{block.word, block.atoms & -block.atoms})
		if !possible {
			break
		}
		p = child
		parts.Mul(parts, big.NewInt(int64(bits.OnesCount64(block.atoms))))
	}
	return c.cubeOf(p), parts
}

// A swap exchanges some pairs of live atoms, each within a block.
type swap struct {
	*board
	state state
	// An atom goes to itself, exclusive-or its offset.
	offsets []atom
	moved   []atom
	work    int
}

// uniformBlock returns the live atoms of the block with the most conflicts, among those whose atoms can all be swapped.
func (s *swap) uniformBlock() (best part) {
	most := 0
	for word, atoms := range s.live(s.state) {
		for rest := (part{int32(word), atoms}); rest.atoms != 0; rest.atoms &^= s.field[rest.first()] {
			block := part{rest.word, atoms & s.field[rest.first()]}
			if hits := s.hits(s.state, block.first()); hits > most && s.joinsAll(block) {
				best, most = block, hits
			}
			s.work += len(s.lanes)
		}
	}
	return best
}

func (s *swap) joinsAll(block part) bool {
	for other := range (part{block.word, block.atoms & (block.atoms - 1)}).all {
		if s.work > mostSwapWork || !s.follow(block.first(), other) || !s.keepsConflicts() || !s.keepsClauses() {
			return false
		}
	}
	return true
}

// follow guesses the swap that has a given pair: where its atoms rule out different ones of a block, those are a pair too.
func (s *swap) follow(a, b atom) bool {
	for _, moved := range s.moved {
		s.offsets[moved] = 0
	}
	s.moved, s.offsets[a], s.offsets[b] = append(s.moved[:0], a, b), a^b, a^b
	for i := 0; i < len(s.moved); i += 2 {
		for _, p := range s.conflicts[s.moved[i]] {
			theirs := s.ruledOut(s.moved[i+1], p.word)
			for x := range (part{p.word, p.atoms & s.state[p.word] &^ theirs}).all {
				partners := part{p.word, theirs &^ p.atoms & s.field[x]}
				if partners.atoms == 0 {
					return false
				}
				if y := partners.first(); s.offsets[x] == 0 && s.offsets[y] == 0 {
					s.moved, s.offsets[x], s.offsets[y] = append(s.moved, x, y), x^y, x^y
				}
			}
		}
	}
	return true
}

// ruledOut returns the live atoms of a word that are in conflict with an atom.
func (s *swap) ruledOut(a atom, word int32) uint64 {
	s.work += len(s.conflicts[a])
	at := slices.IndexFunc(s.conflicts[a], func(p part) bool { return p.word == word })
	if at < 0 {
		return 0
	}
	return s.conflicts[a][at].atoms & s.state[word]
}

// image takes the live atoms of a part to their partners.
func (s *swap) image(p part) (atoms uint64) {
	for a := range (part{p.word, p.atoms & s.state[p.word]}).all {
		atoms |= 1 << ((a ^ s.offsets[a]) & 63)
	}
	return atoms
}

// keepsConflicts reports whether the image of each conflict is one. Both its atoms list it, so those that move have them all.
func (s *swap) keepsConflicts() bool {
	for _, a := range s.moved {
		for _, p := range s.conflicts[a] {
			if s.image(p)&^s.ruledOut(a^s.offsets[a], p.word) != 0 {
				return false
			}
		}
	}
	return true
}

// keepsClauses reports whether the image of each unsatisfied clause is one, unless that takes too long.
func (s *swap) keepsClauses() bool {
	for _, a := range s.moved {
		for _, c := range s.satisfies[a] {
			isImage := func(other int32) bool {
				return s.unsatisfied(s.state).has(other) && slices.EqualFunc(s.clauses[c], s.clauses[other], func(p, q part) bool {
					return p.word == q.word && s.image(p) == q.atoms&s.state[q.word]
				})
			}
			others := s.satisfies[a^s.offsets[a]]
			s.work += len(others)
			if s.work > mostSwapWork || s.unsatisfied(s.state).has(c) && !slices.ContainsFunc(others, isImage) {
				return false
			}
		}
	}
	return true
}
