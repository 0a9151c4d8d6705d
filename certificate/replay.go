package certificate

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
)

// replay adds the assumptions and takes the steps of the log. Once the count is known to be
// zero, no more is needed.
func (s *formula) replay(c *Certificate) error {
	for _, l := range c.Assume {
		if err := s.known(l); err != nil {
			return &FalseError{"assumptions", err.Error()}
		}
		s.add(cnf.Or, []literal{l})
	}
	s.settle()
	for i := 0; i < len(c.Log) && !s.refuted && !s.exceeded(); i++ {
		if err := s.take(c.Log[i]); err != nil {
			text, _ := c.Log[i].MarshalText()
			return &FalseError{fmt.Sprintf("log step %d", i+1), fmt.Sprintf("%.60q: %v", text, err)}
		}
		s.settle()
	}
	return nil
}

var errNotImplied = errors.New("unit propagation does not show the constraint to be implied")

func (s *formula) take(step Step) error {
	switch kind := slices.Index(addRules[:], step.Rule); {
	case kind >= 0:
		return s.derive(cnf.Kind(kind), step.Operands)
	case len(step.Operands) == 0:
		return errors.New("it has no operands")
	case step.Rule == Delete:
		return s.delete(step.Operands)
	case step.Rule == Shorten:
		return s.shorten(step.Operands[0], step.Operands[1:])
	case step.Rule == Merge:
		return s.merge(step.Operands)
	case step.Rule == Zero:
		return s.zero(step.Operands)
	case step.Rule == Eliminate:
		return s.eliminate(step.Operands[0], step.Operands[1:])
	}
	return errors.New("there is no such rule")
}

// known fails unless the literals' variables exist, and are neither replaced nor eliminated.
func (s *formula) known(literals ...literal) error {
	for _, l := range literals {
		if v := int(abs(l)); v < 1 || v >= len(s.variables) || s.variables[v].equal != 0 || s.variables[v].eliminated {
			return fmt.Errorf("literal %d is not in the formula", l)
		}
	}
	return nil
}

func (s *formula) numbered(number int32) (*constraint, error) {
	if number < 1 || int(number) > len(s.constraints) {
		return nil, fmt.Errorf("there is no constraint %d", number)
	}
	return s.constraints[number-1], nil
}

func (s *formula) derive(kind cnf.Kind, literals []literal) error {
	if err := s.known(literals...); err != nil {
		return err
	}
	if !s.implied(kind, literals) {
		return errNotImplied
	}
	s.add(kind, literals)
	return nil
}

func (s *formula) delete(numbers []int32) error {
	for _, number := range numbers {
		c, err := s.numbered(number)
		if err != nil {
			return err
		}
		if c.live {
			if c.live = false; !s.implied(c.kind, c.literals) {
				return fmt.Errorf("constraint %d: %w", number, errNotImplied)
			}
		}
	}
	return nil
}

func (s *formula) shorten(number int32, needless []literal) error {
	c, err := s.numbered(number)
	if err != nil || !c.live {
		return err
	}
	if c.kind != cnf.Or {
		return fmt.Errorf("constraint %d is not a clause", number)
	}
	rest := without(c.literals, needless...)
	if !s.implied(cnf.Or, rest) {
		return errNotImplied
	}
	c.literals = rest
	s.normalise(c)
	return nil
}

func without(literals []literal, unwanted ...literal) []literal {
	unwanted = slices.Sorted(slices.Values(unwanted))
	return slices.DeleteFunc(slices.Clone(literals), func(l literal) bool {
		_, found := slices.BinarySearch(unwanted, l)
		return found
	})
}

// merge replaces, for each pair, what stands for the first literal by what stands for the second.
func (s *formula) merge(pairs []literal) error {
	if err := s.known(pairs...); err != nil {
		return err
	}
	for pair := range slices.Chunk(pairs, 2) {
		if len(pair) < 2 || s.value(pair[0]) != 0 || s.value(pair[1]) != 0 {
			return errors.New("it needs pairs of literals that are not fixed")
		}
		if !s.impossible(pair[0], -pair[1]) || !s.impossible(-pair[0], pair[1]) {
			return fmt.Errorf("unit propagation does not show %d and %d to be equal", pair[0], pair[1])
		}
	}
	var replaced []literal
	for i := 0; i < len(pairs) && !s.exceeded(); i += 2 {
		from, to := s.representative(pairs[i]), s.representative(pairs[i+1])
		if abs(from) == abs(to) {
			return fmt.Errorf("%d and %d are merged already", pairs[i], pairs[i+1])
		}
		for _, sign := range [2]literal{1, -1} {
			*s.weight(sign * to), *s.weight(sign * from) = product(*s.weight(sign * to), *s.weight(sign * from)), unit
		}
		s.variables[abs(from)].equal, replaced = to*literal(2*side(from)-1), append(replaced, from)
	}
	s.normaliseAll(replaced)
	return nil
}

func (s *formula) zero(literals []literal) error {
	if err := s.known(literals...); err != nil {
		return err
	}
	for _, l := range literals {
		if (*s.weight(l)).Sign() != 0 {
			return fmt.Errorf("the weight of %d is not zero", l)
		}
		s.fix(-l)
	}
	return nil
}

// eliminate resolves a variable away. If no model stays one when the variable is flipped, each
// model of the result has just one extension, whose weight does not depend on the value.
func (s *formula) eliminate(v int32, operands []int32) error {
	if s.known(v) != nil || v < 0 || s.value(v) != 0 {
		return fmt.Errorf("%d is not an open variable", v)
	}
	if (*s.weight(v)).Cmp(*s.weight(-v)) != 0 {
		return errors.New("the variable's weights differ")
	}
	// rests maps each clause on the variable to its other literals, by side.
	rests := [2]map[*constraint][]literal{{}, {}}
	var stripped []*constraint
	for _, c := range slices.Concat(*s.uses(v), *s.uses(-v)) {
		at := slices.IndexFunc(c.literals, func(l literal) bool { return abs(l) == v })
		if !c.live || at < 0 || rests[side(c.literals[at])][c] != nil {
			continue
		}
		if c.kind != cnf.Or {
			return errors.New("the variable is in a constraint that is not a clause")
		}
		rest := without(c.literals, v, -v)
		rests[side(c.literals[at])][c], stripped = rest, append(stripped, &constraint{literals: rest})
	}
	start := len(s.trail)
	parents, defined := s.refuteCases(stripped, operands, true, 0)
	if s.undo(start); !defined {
		return errors.New("the cases do not show the variable to be defined")
	}
	s.variables[v].eliminated = true
	return s.resolve(rests, parents)
}

// resolve replaces a variable's clauses by the resolvents of some pairs, which must imply the others.
func (s *formula) resolve(rests [2]map[*constraint][]literal, parents []int32) error {
	for _, clauses := range rests {
		for c := range clauses {
			c.live = false
		}
	}
	for pair := range slices.Chunk(parents, 2) {
		positive, _ := s.numbered(pair[0])
		negative, _ := s.numbered(pair[len(pair)-1])
		if rests[1][positive] == nil || rests[0][negative] == nil {
			return fmt.Errorf("%v are not a positive and a negative clause of the variable", pair)
		}
		if s.exceeded() {
			return nil
		}
		s.add(cnf.Or, slices.Concat(rests[1][positive], rests[0][negative]))
	}
	s.settle()
	for _, positive := range rests[1] {
		for _, negative := range rests[0] {
			if s.refuted || s.exceeded() {
				return nil
			}
			if !s.implied(cnf.Or, slices.Concat(positive, negative)) {
				return errors.New("a resolvent is neither added nor implied")
			}
		}
	}
	return nil
}
