// Package leaf ends a search on tables, where each variable of what is left is a bit of a word. Its two
// methods plan in microseconds, and allocate nothing once their buffers have grown.
package leaf

import "math/bits"

// MostVariables bounds the shown variables of a formula, and the hidden ones.
const MostVariables = 63

// Literals has a bit for each variable that occurs as it is, and for each that is negated.
type Literals struct{ True, False uint64 }

func (l Literals) variables() uint64 { return l.True | l.False }

func (l Literals) meets(other Literals) bool { return l.True&other.True|l.False&other.False != 0 }

func (l Literals) with(other Literals) Literals {
	return Literals{l.True | other.True, l.False | other.False}
}

func (l Literals) negated() Literals { return Literals{l.False, l.True} }

// A Clause has a literal, and names no variable twice.
type Clause struct{ Shown, Hidden Literals }

// With returns the literals of two clauses.
func (c Clause) With(other Clause) Clause {
	return Clause{c.Shown.with(other.Shown), c.Hidden.with(other.Hidden)}
}

// Negated returns the negations of a clause's literals.
func (c Clause) Negated() Clause { return Clause{c.Shown.negated(), c.Hidden.negated()} }

// Holds reports whether some literals have both signs of a variable, so that they are no [Clause].
func (c Clause) Holds() bool { return c.Shown.True&c.Shown.False|c.Hidden.True&c.Hidden.False != 0 }

// A Formula numbers its shown variables from zero, and its hidden ones too.
type Formula struct {
	Shown, Hidden int
	Clauses       []Clause
}

// WordVariables is the number of variables whose assignments fill a word.
const WordVariables = 6

// columns has the positions in a word at which each of those variables is true.
var columns = [WordVariables]uint64{
	0xaaaaaaaaaaaaaaaa, 0xcccccccccccccccc, 0xf0f0f0f0f0f0f0f0, 0xff00ff00ff00ff00, 0xffff0000ffff0000, 0xffffffff00000000,
}

// A test is a disjunction over the index of a table of bits. It holds in the whole of a word whose
// code meets its own, and in the others at the bits of its mask.
type test struct {
	mask uint64
	code code
}

// A code has the bits of a word's number in its low half, and their complements in its high half.
type code uint32

const codeBits = 16

func codeOf(word int) code { return code(uint16(word)) | code(^uint16(word))<<codeBits }

func (c code) word() int { return int(uint16(c)) }

func (c code) negated() code { return code(bits.RotateLeft32(uint32(c), codeBits)) }

// add takes in a literal of a bit of the index.
func (t *test) add(position int, negated bool) {
	switch {
	case position < WordVariables && negated:
		t.mask |= ^columns[position]
	case position < WordVariables:
		t.mask |= columns[position]
	case negated:
		t.code |= 1 << (position - WordVariables + codeBits)
	default:
		t.code |= 1 << (position - WordVariables)
	}
}

// passing returns the bits of a word at which all of some tests hold.
func passing(tests []test, c code) uint64 {
	passed := ^uint64(0)
	for _, t := range tests {
		passed &= t.mask | uint64(-int64(t.code&c)>>63)
	}
	return passed
}

func lowest(set uint64) int { return bits.TrailingZeros64(set) & 63 }
