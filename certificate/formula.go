package certificate

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
)

type literal = cnf.Literal

func abs(l literal) int32 { return max(l, -l) }

// side is 0 for a negative literal and 1 for a positive one.
func side(l literal) int { return int(uint32(-l) >> 31) }

type variable struct {
	// weights are by side, and have been multiplied by scale to make them integers.
	weights [2]*big.Int
	scale   *big.Int
	// uses lists, by side, at least the constraints that hold the literal.
	uses       [2][]*constraint
	equal      literal // the literal that has replaced it
	component  int32   // from 1, once a tree holds it
	value      int8    // 1, -1, or 0 if it has none
	eliminated bool
}

type constraint struct {
	kind     cnf.Kind
	literals []literal
	// output makes a piece: instead of holding, the constraint gives this variable its value.
	output     int32
	witness    literal // one that was true when last looked at
	live, used bool
}

// A formula is what the steps so far have left. Between steps, the variables with values are
// fixed for good, and the live constraints are over distinct variables that are neither fixed,
// replaced nor eliminated.
type formula struct {
	*limits
	variables   []variable
	constraints []*constraint // by number, less one
	trail       []literal     // the true literals
	head        int           // those that are propagated
	settled     int           // those that no constraint holds any more
	// refuted says that the count is zero.
	refuted bool
	// weightBits bounds the lengths of both the scale and the scaled count.
	weightBits float64
}

var unit = big.NewInt(1)

func newVariable() variable { return variable{weights: [2]*big.Int{unit, unit}, scale: unit} }

func newFormula(limits *limits, f *cnf.Formula) *formula {
	s := &formula{limits: limits, variables: slices.Repeat([]variable{newVariable()}, f.Variables+1), weightBits: float64(f.Variables)}
	for i, w := range f.Weights {
		x := &s.variables[i+1]
		x.weights = [2]*big.Int{product(w.False.Num(), w.True.Denom()), product(w.True.Num(), w.False.Denom())}
		x.scale = product(w.False.Denom(), w.True.Denom())
		s.weightBits += float64(max(x.weights[0].BitLen(), x.weights[1].BitLen(), x.scale.BitLen()))
	}
	for _, c := range f.Constraints {
		s.add(c.Kind, c.Literals)
	}
	return s
}

func product(a, b *big.Int) *big.Int { return new(big.Int).Mul(a, b) }

func (s *formula) weight(l literal) **big.Int    { return &s.variables[abs(l)].weights[side(l)] }
func (s *formula) uses(l literal) *[]*constraint { return &s.variables[abs(l)].uses[side(l)] }

func (s *formula) value(l literal) int8 {
	if l < 0 {
		return -s.variables[-l].value
	}
	return s.variables[l].value
}

// set makes l true, and reports false if it is false already.
func (s *formula) set(l literal) bool {
	if s.value(l) == 0 {
		s.variables[abs(l)].value = int8(2*side(l) - 1)
		s.trail = append(s.trail, l)
	}
	return s.value(l) > 0
}

func (s *formula) fix(l literal) { s.refuted = !s.set(l) || s.refuted }

// add gives a constraint the next number. The caller settles.
func (s *formula) add(kind cnf.Kind, literals []literal) {
	const bytesPerConstraint, bytesPerLiteral = 64, 24
	if !s.reserve(bytesPerConstraint + bytesPerLiteral*float64(len(literals))) {
		literals = nil
	}
	c := &constraint{kind: kind, literals: slices.Clone(literals), live: true}
	s.constraints = append(s.constraints, c)
	for _, l := range literals {
		*s.uses(l) = append(*s.uses(l), c)
	}
	s.normalise(c)
}

// settle propagates the fixed literals and clears them from the constraints.
func (s *formula) settle() {
	for !s.refuted && s.settled < len(s.trail) {
		s.refuted = !s.propagate()
		fixed := s.trail[s.settled:]
		s.settled = len(s.trail)
		s.normaliseAll(fixed)
	}
}

// normaliseAll normalises, once each, the constraints on the variables of some literals.
func (s *formula) normaliseAll(literals []literal) {
	done := map[*constraint]bool{}
	for _, l := range literals {
		for _, c := range slices.Concat(*s.uses(l), *s.uses(-l)) {
			if c.live && !done[c] && !s.exceeded() {
				done[c] = true
				s.normalise(c)
			}
		}
	}
}

// representative follows replacements to their end, and shortens the way for the next time.
func (s *formula) representative(l literal) literal {
	step := func(l literal) literal { return s.variables[abs(l)].equal * literal(2*side(l)-1) }
	root := l
	for step(root) != 0 {
		root = step(root)
	}
	for l != root {
		next := step(l)
		s.variables[abs(l)].equal, l = root*literal(2*side(l)-1), next
	}
	return root
}

// normalise rids a constraint of replaced, fixed and repeated variables. It may fix others.
func (s *formula) normalise(c *constraint) {
	for i, l := range c.literals {
		if c.literals[i] = s.representative(l); c.literals[i] != l {
			uses := s.uses(c.literals[i])
			*uses = append(*uses, c)
		}
	}
	slices.SortFunc(c.literals, func(a, b literal) int { return cmp.Compare(abs(a), abs(b)) })
	kept, ones := c.literals[:0], 0 // ones counts the true literals taken out
	for _, l := range c.literals {
		switch last := len(kept) - 1; {
		case s.value(l) != 0:
			ones += int(max(s.value(l), 0))
		case last < 0 || abs(kept[last]) != abs(l):
			kept = append(kept, l)
		case kept[last] == -l:
			kept, ones = kept[:last], ones+1
		case c.kind == cnf.Parity:
			kept = kept[:last]
		case c.kind != cnf.Or:
			s.fix(-l)
		}
	}
	c.literals, c.witness = kept, 0
	s.absorb(c, ones)
}

// absorb makes up for the true literals that a constraint has lost, and retires it if it is trivial.
func (s *formula) absorb(c *constraint, ones int) {
	n := len(c.literals)
	switch {
	case c.kind == cnf.Parity && n > 0:
		if ones%2 == 1 {
			c.literals[0] = -c.literals[0]
			*s.uses(c.literals[0]) = append(*s.uses(c.literals[0]), c)
		}
	case ones > 0 || n == 0:
		s.refuted, c.live = s.refuted || !satisfied(c.kind, ones), false
		for i := 0; i < n && c.kind != cnf.Or; i++ {
			s.fix(-c.literals[i])
		}
	case c.kind == cnf.AtMostOne && n == 2:
		c.kind = cnf.Or
		for i, l := range c.literals {
			c.literals[i], *s.uses(-l) = -l, append(*s.uses(-l), c)
		}
	}
	if c.live && n == 1 {
		if c.live = false; c.kind != cnf.AtMostOne {
			s.fix(c.literals[0])
		}
	}
}

// satisfied reports whether a constraint holds with so many true literals.
func satisfied(kind cnf.Kind, ones int) bool {
	return [...]bool{cnf.Or: ones > 0, cnf.Parity: ones%2 == 1, cnf.ExactlyOne: ones == 1, cnf.AtMostOne: ones <= 1}[kind]
}
