package certificate

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// split cuts pieces from constraints. The new variables are functions of the old ones and have
// weights of one, so the count stays the same. A named variable that a constraint has lost is
// passed over.
func (s *formula) split(splits [][]int32) (pieces []*constraint, err error) {
	rests := map[*constraint]map[int32]literal{}
	for k, split := range splits {
		var whole *constraint
		if len(split) > 0 {
			whole, _ = s.numbered(split[0])
		}
		if whole == nil {
			return nil, &FalseError{fmt.Sprintf("split %d", k+1), "it names no constraint"}
		}
		if rests[whole] == nil {
			rests[whole] = map[int32]literal{}
			for i := 0; whole.live && i < len(whole.literals); i++ {
				rests[whole][abs(whole.literals[i])] = whole.literals[i]
			}
		}
		piece, rest := &constraint{kind: whole.kind, output: int32(len(s.variables)), live: true}, rests[whole]
		for _, v := range split[1:] {
			if l, ok := rest[v]; ok {
				piece.literals = append(piece.literals, l)
				delete(rest, v)
			}
		}
		rest[piece.output] = piece.output
		s.variables, pieces = append(s.variables, newVariable()), append(pieces, piece)
	}
	for whole, rest := range rests {
		whole.literals = slices.Sorted(maps.Values(rest))
	}
	return pieces, nil
}

// compile makes a program of each component, and sees that together they use each live
// constraint and each piece once.
func (s *formula) compile(c *Certificate) ([]*program, error) {
	pieces, err := s.split(c.Splits)
	if err != nil {
		return nil, err
	}
	k := compiler{formula: s, pieces: pieces, indices: make([]index, len(s.variables))}
	programs, peak := make([]*program, len(c.Components)), 0.0
	for i, component := range c.Components {
		if programs[i], err = k.compile(component, int32(i+1)); err != nil {
			return nil, &FalseError{fmt.Sprintf("component %d", i+1), err.Error()}
		}
		peak = max(peak, programs[i].peak)
	}
	unused := func(c *constraint) bool { return c.live && !c.used }
	if at := slices.IndexFunc(s.constraints, unused); at >= 0 {
		return nil, &FalseError{"components", fmt.Sprintf("constraint %d is in no tree", at+1)}
	}
	if at := slices.IndexFunc(pieces, unused); at >= 0 {
		return nil, &FalseError{"components", fmt.Sprintf("piece %d is in no tree", at+1)}
	}
	if !s.reserve(8 * peak) {
		return nil, s.err
	}
	s.arena = make([]uint64, int(peak))
	return programs, nil
}

// An index is what the compiler knows of a variable.
type index struct {
	leaves int32 // that hold it
	summed int32 // its place, from 1, in the order of summing
	slice  uint8 // its place, from 1, among the sliced variables
}

type compiler struct {
	*formula
	pieces  []*constraint
	indices []index
	summed  int32
}

// maxRank keeps sizes within an int. No machine has the memory, or the time, for more.
const maxRank = 48

func (k *compiler) compile(component Component, id int32) (*program, error) {
	p := &program{nodes: make([]node, len(component.Tree))}
	for i, number := range component.Tree {
		if number != 0 {
			if err := k.claim(&p.nodes[i], number, id); err != nil {
				return nil, err
			}
		}
	}
	for _, v := range component.Sliced {
		if v > 0 && int(v) < len(k.variables) && k.variables[v].component == id && k.indices[v].slice == 0 {
			if p.sliced++; p.sliced > maxRank {
				return nil, errors.New("it has too many sliced variables")
			}
			k.indices[v].slice = uint8(p.sliced)
		}
	}
	if err := k.shape(p); err != nil {
		return nil, err
	}
	for i := range p.nodes {
		slices.SortFunc(p.nodes[i].indices, func(a, b int32) int { return cmp.Compare(k.indices[a].summed, k.indices[b].summed) })
	}
	p.indices = k.indices
	return p, nil
}

// claim makes a constraint a leaf. The first leaf to hold a variable gets its weights.
func (k *compiler) claim(n *node, number, id int32) (err error) {
	if number < 0 && -int64(number) <= int64(len(k.pieces)) {
		n.leaf = k.pieces[-number-1]
	} else if n.leaf, err = k.numbered(number); err != nil {
		return err
	}
	if n.leaf.used {
		return fmt.Errorf("leaf %d is used twice", number)
	}
	if n.leaf.used = true; !n.leaf.live {
		return nil
	}
	for _, v := range n.leaf.variables() {
		if x := &k.variables[v]; x.component == 0 {
			x.component, n.weighs = id, append(n.weighs, v)
		} else if x.component != id {
			return fmt.Errorf("variable %d was summed already, in component %d", v, x.component)
		}
		k.indices[v].leaves++
	}
	return nil
}

func (c *constraint) variables() (variables []int32) {
	for i := 0; c.live && i < len(c.literals); i++ {
		variables = append(variables, abs(c.literals[i]))
	}
	if c.output != 0 {
		variables = append(variables, c.output)
	}
	return variables
}

// shape finds each node's indices. One is summed where the last of its leaves comes in.
func (k *compiler) shape(p *program) error {
	var stack []map[int32]int32 // for each subtree, how many of its leaves hold each open index
	entries := 0.0
	for i := range p.nodes {
		n, open, freed := &p.nodes[i], map[int32]int32{}, 0.0
		if n.leaf != nil {
			for _, v := range n.leaf.variables() {
				if k.indices[v].slice == 0 {
					open[v] = 1
				}
			}
		} else if top := len(stack) - 2; top >= 0 {
			open, freed = stack[top], math.Exp2(float64(len(stack[top])))+math.Exp2(float64(len(stack[top+1])))
			for v, leaves := range stack[top+1] {
				open[v] += leaves
			}
			stack = stack[:top]
		} else {
			return errors.New("its tree joins fewer than two subtrees")
		}
		n.indices = slices.Sorted(maps.Keys(open))
		for _, v := range n.indices {
			if open[v] == k.indices[v].leaves {
				k.summed++
				k.indices[v].summed, n.summed = k.summed, n.summed+1
				delete(open, v)
			}
		}
		const bytesPerNode = 128
		if len(n.indices) > maxRank {
			k.reserve(math.Inf(1))
		}
		if !k.reserve(bytesPerNode + 4*float64(len(n.indices))) {
			return k.err
		}
		entries += math.Exp2(float64(len(open)))
		p.peak, entries, stack = max(p.peak, entries), entries-freed, append(stack, open)
	}
	if len(stack) != 1 {
		return errors.New("its tree does not have one root")
	}
	return nil
}
