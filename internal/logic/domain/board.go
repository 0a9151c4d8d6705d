package domain

import (
	"math/bits"
	"slices"

	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// An atom is a value of a block, numbered by the position of its bit.
type atom = int32

// A part is some atoms of one word, and usually of one block.
type part struct {
	word  int32
	atoms uint64
}

// A lane describes one word of atoms. Each block has a field of adjacent bits with a clear guard bit
// above it, so that one addition tests all the fields of a word. A block goes by its guard's position.
type lane struct{ data, lowest, guards uint64 }

// filled returns the guards of the fields that have an atom.
func (l *lane) filled(atoms uint64) uint64 { return (atoms + l.data) & l.guards }

// several returns the guards of the fields that have two atoms or more.
func (l *lane) several(atoms uint64) uint64 { return l.filled(l.dropLowest(atoms)) }

// dropLowest takes one atom from each field.
func (l *lane) dropLowest(atoms uint64) uint64 { return atoms & ((atoms | l.guards) - l.lowest) }

// A board is a network laid out in words. The threads of a search share it, and do not change it.
type board struct {
	lanes []lane
	// field has the atoms of the block of each atom, and of each guard.
	field []uint64
	// alike has the atoms of its block that give the shown variables the same values as an atom does.
	alike []uint64
	// spelling has the literals of each atom, and fixed those of the blocks that have only one value.
	spelling [][]problem.Lit
	fixed    []problem.Lit
	// conflicts has, word by word, the atoms that a clause of two terms forbids beside each atom.
	conflicts [][]part
	// clauses have three terms or more. members lists the atoms of each, and satisfies the clauses of each atom.
	clauses   [][]part
	members   [][]atom
	satisfies [][]int32

	blocks           int
	projected, loose bool
}

func (b *board) atoms() (count int) {
	for _, l := range b.lanes {
		count += bits.OnesCount64(l.data)
	}
	return count
}

// hits counts the live atoms that an atom rules out.
func (b *board) hits(s state, a atom) (count int) {
	for _, p := range b.conflicts[a] {
		count += bits.OnesCount64(p.atoms & s[p.word])
	}
	return count
}

// guard returns the block of an atom.
func (b *board) guard(a atom) int32 { return a&^63 + int32(bits.Len64(b.field[a])) }

func (p part) first() atom { return p.word<<6 + int32(bits.TrailingZeros64(p.atoms)) }

func (p part) all(yield func(atom) bool) {
	for p.atoms != 0 && yield(p.first()) {
		p.atoms &= p.atoms - 1
	}
}

// newBoard takes a narrowed network.
func newBoard(n *network, hidden []bool) *board {
	b := new(board)
	starts := b.place(n)
	positions := 64 * len(b.lanes)
	b.field, b.alike, b.spelling = make([]uint64, positions), make([]uint64, positions), make([][]problem.Lit, positions)
	b.conflicts, b.satisfies = make([][]part, positions), make([][]int32, positions)
	partOf := func(t term) part {
		return part{starts[t.block] >> 6, squeeze(t.values, n.allowed[t.block]) << (starts[t.block] & 63)}
	}
	for i, allowed := range n.allowed {
		if bits.OnesCount64(allowed) > 1 {
			b.describe(partOf(term{int32(i), allowed}), n.blocks[i], allowed, hidden)
		}
	}
	for _, c := range n.clauses {
		if len(c) == 2 {
			x, y := partOf(term{c[0].block, ^c[0].values}), partOf(term{c[1].block, ^c[1].values})
			b.forbid(x, y)
			b.forbid(y, x)
			continue
		}
		parts := make([]part, len(c))
		var members []atom
		for i, t := range c {
			parts[i] = partOf(t)
			for a := range parts[i].all {
				b.satisfies[a], members = append(b.satisfies[a], int32(len(b.clauses))), append(members, a)
			}
		}
		b.clauses, b.members = append(b.clauses, parts), append(b.members, members)
	}
	b.loose = b.isLoose()
	return b
}

// place gives each block that has a choice the first field that fits, and returns their first atoms.
func (b *board) place(n *network) []atom {
	starts := make([]atom, len(n.blocks))
	for i, allowed := range n.allowed {
		size := bits.OnesCount64(allowed)
		if size == 1 {
			b.fixed = append(b.fixed, n.blocks[i].spell(bits.TrailingZeros64(allowed))...)
			continue
		}
		word := slices.IndexFunc(b.lanes, func(l lane) bool { return bits.LeadingZeros64(l.guards) > size })
		if word < 0 {
			word, b.lanes = len(b.lanes), append(b.lanes, lane{})
		}
		l := &b.lanes[word]
		start := bits.Len64(l.guards)
		l.data, l.lowest, l.guards = l.data|(1<<size-1)<<start, l.lowest|1<<start, l.guards|1<<(start+size)
		starts[i] = atom(word<<6 + start)
		b.blocks++
	}
	return starts
}

// squeeze moves the bits of x that a mask selects to the low end.
func squeeze(x, mask uint64) (squeezed uint64) {
	for i := 0; mask != 0; i, mask = i+1, mask&(mask-1) {
		squeezed |= x >> bits.TrailingZeros64(mask) & 1 << i
	}
	return squeezed
}

func (b *board) describe(field part, source block, allowed uint64, hidden []bool) {
	for a := range field.all {
		b.field[a], b.spelling[a] = field.atoms, source.spell(bits.TrailingZeros64(allowed))
		allowed &= allowed - 1
	}
	b.field[b.guard(field.first())] = field.atoms
	looksTheSame := func(k, l problem.Lit) bool { return k == l || hidden[k.Var()] }
	for a := range field.all {
		for other := range field.all {
			if slices.EqualFunc(b.spelling[a], b.spelling[other], looksTheSame) {
				b.alike[a] |= 1 << (other & 63)
				b.projected = b.projected || a != other
			}
		}
	}
}

func (b *board) forbid(x, y part) {
	for a := range x.all {
		at := slices.IndexFunc(b.conflicts[a], func(p part) bool { return p.word == y.word })
		if at < 0 {
			b.conflicts[a] = append(b.conflicts[a], y)
		} else {
			b.conflicts[a][at].atoms |= y.atoms
		}
	}
}
