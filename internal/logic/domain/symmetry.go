package domain

import (
	"math/big"
	"math/bits"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
)

// Colours that nothing tells apart can be swapped in every block at once. If all the values of a block are like that,
// each has the same count, so one stands for all. Its neighbours then have one value less, and may be next.

// mostRepresentatives bounds the work, which is a pass over the blocks for each.
const mostRepresentatives = mostValues

// Representative returns a cube whose count is one part in so many of the formula's. Nothing may have been counted yet.
func (c *Counter) Representative() (cube []cnf.Literal, parts *big.Int) {
	parts = big.NewInt(1)
	if c.board == nil || c.projected || c.workers[0].weights != nil {
		return nil, parts
	}
	p := c.whole()
	for range mostRepresentatives {
		block := c.uniformBlock(p.state)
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

// uniformBlock returns the live atoms of the block with the most conflicts, among those whose atoms can all be swapped.
func (b *board) uniformBlock(s state) (best part) {
	most, sw := 0, swap{b, s, make([]atom, len(b.field)), nil}
	for word, atoms := range b.live(s) {
		for rest := (part{int32(word), atoms}); rest.atoms != 0; rest.atoms &^= b.field[rest.first()] {
			block, hits := part{rest.word, atoms & b.field[rest.first()]}, 0
			for _, p := range b.conflicts[block.first()] {
				hits += bits.OnesCount64(p.atoms & s[p.word])
			}
			if hits > most && sw.joinsAll(block) {
				best, most = block, hits
			}
		}
	}
	return best
}

// A swap exchanges some pairs of live atoms, each within a block.
type swap struct {
	*board
	state state
	// An atom goes to itself, exclusive-or its offset.
	offsets []atom
	moved   []atom
}

func (s *swap) joinsAll(block part) bool {
	for other := range (part{block.word, block.atoms & (block.atoms - 1)}).all {
		if !s.follow(block.first(), other) || !s.keepsConflicts() || !s.keepsClauses() {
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

// keepsClauses reports whether the image of each unsatisfied clause is one.
func (s *swap) keepsClauses() bool {
	for _, a := range s.moved {
		for _, c := range s.satisfies[a] {
			isImage := func(other int32) bool {
				return s.unsatisfied(s.state).has(other) && slices.EqualFunc(s.clauses[c], s.clauses[other], func(p, q part) bool {
					return p.word == q.word && s.image(p) == q.atoms&s.state[q.word]
				})
			}
			if s.unsatisfied(s.state).has(c) && !slices.ContainsFunc(s.satisfies[a^s.offsets[a]], isImage) {
				return false
			}
		}
	}
	return true
}
