package cache

import (
	"bytes"
	"slices"

	"github.com/tensorcount/tensorcount/cache/internal/canon"
	"github.com/tensorcount/tensorcount/cache/internal/shelf"
)

// A form of costlyLiterals belongs to a formula whose plans are likely to be costly.
const costlyLiterals = 500

// A form says how a formula differs from its canonical form.
type form struct {
	// literals has, for each canonical variable, its first literal: 2(v-1), plus one if negative.
	literals []int32
	// constraints has the place of each canonical constraint, and places that of each of its literals.
	constraints, places []int32
}

func (f *form) code(c *codec) {
	list(c, &f.literals, number)
	list(c, &f.constraints, number)
	list(c, &f.places, number)
}

// FirstForm rewrites the outline as it was first seen, if it has been seen with its variables
// renamed or negated, or its constraints or their literals in another order. A simplifier that
// depends on such things then gives the parts that it gave before, and their plans are found.
//
// Variable v becomes literal renaming[v-1]. Both results are nil if there is nothing to change.
// Whatever the file holds, the constraints are the outline's own, renamed and reordered.
func (v *Visit) FirstForm() (constraints []Constraint, renaming []int32) {
	labelling := v.labeller.label(v.outline.graph())
	var own form
	if labelling.canonical {
		own = v.outline.formOf(labelling.Numbers)
	}
	key, data := keyOf(formRecord, labelling.Hash), encode(&own)
	stored := v.shelf.Use(key)
	if v.known = stored != nil; bytes.Equal(stored, data) {
		return nil, nil
	}
	if first := new(form); labelling.canonical && decode(stored, first) {
		if constraints, renaming = v.outline.reform(&own, first); renaming != nil {
			return constraints, renaming
		}
	}
	v.shelf.Put(key, data, shelf.Rating{Costly: len(own.places) >= costlyLiterals})
	return nil, nil
}

func literalCode(literal int32) int32 {
	if literal < 0 {
		return -2*literal - 1
	}
	return 2 * (literal - 1)
}

func literalOf(code int32) int32 { return (code/2 + 1) * (1 - code%2*2) }

// graph has a vertex for each variable, then for each literal, then for each constraint. Their
// colours are in that order too.
func (o *Outline) graph() canon.Graph {
	const firstLiteralColour, firstConstraintColour = 1, 1 << 16
	variables, edges := int32(len(o.Classes)), 2*len(o.Classes)
	for _, c := range o.Constraints {
		edges += len(c.Literals)
	}
	g := canon.Graph{Colours: make([]uint64, variables, 3*len(o.Classes)+len(o.Constraints)), Edges: make([][2]int32, 0, edges)}
	for v, classes := range o.Classes {
		for _, class := range classes {
			g.Edges = append(g.Edges, [2]int32{int32(v), int32(len(g.Colours))})
			g.Colours = append(g.Colours, firstLiteralColour+uint64(class))
		}
	}
	for _, c := range o.Constraints {
		for _, literal := range c.Literals {
			g.Edges = append(g.Edges, [2]int32{variables + literalCode(literal), int32(len(g.Colours))})
		}
		g.Colours = append(g.Colours, firstConstraintColour+uint64(c.Kind))
	}
	return g
}

func (o *Outline) formOf(numbers []int32) form {
	variables := int32(len(o.Classes))
	ofLiteral := numbers[variables : 3*variables]
	f := form{literals: make([]int32, variables), constraints: make([]int32, len(o.Constraints))}
	for v := range variables {
		if f.literals[numbers[v]] = 2 * v; ofLiteral[2*v+1] < ofLiteral[2*v] {
			f.literals[numbers[v]]++
		}
	}
	for i, number := range numbers[3*variables:] {
		f.constraints[number-3*variables] = int32(i)
	}
	for _, i := range f.constraints {
		literals, start := o.Constraints[i].Literals, len(f.places)
		for place := range literals {
			f.places = append(f.places, int32(place))
		}
		slices.SortFunc(f.places[start:], func(a, b int32) int {
			return int(ofLiteral[literalCode(literals[a])] - ofLiteral[literalCode(literals[b])])
		})
	}
	return f
}

// reform takes the outline from its own form to another, or returns nil if that is not made of
// permutations of the right lengths.
func (o *Outline) reform(own, target *form) (constraints []Constraint, renaming []int32) {
	if !isPermutation(target.literals, len(own.literals), 2) || !isPermutation(target.constraints, len(own.constraints), 1) || len(target.places) != len(own.places) {
		return nil, nil
	}
	renaming = make([]int32, len(own.literals))
	for i, code := range own.literals {
		renaming[code/2] = literalOf(target.literals[i] ^ code%2)
	}
	constraints = make([]Constraint, len(o.Constraints))
	backing, start := make([]int32, len(own.places)), 0
	for i, from := range own.constraints {
		source := o.Constraints[from]
		end := start + len(source.Literals)
		literals := backing[start:end:end]
		for j, place := range target.places[start:end] {
			if int(place) >= len(literals) || literals[place] != 0 {
				return nil, nil
			}
			code := literalCode(source.Literals[own.places[start+j]])
			literals[place] = renaming[code/2] * (1 - code%2*2)
		}
		constraints[target.constraints[i]], start = Constraint{Kind: source.Kind, Literals: literals}, end
	}
	return constraints, renaming
}

// isPermutation reports whether the numbers, divided by unit, are those below length.
func isPermutation(numbers []int32, length int, unit int32) bool {
	seen := make([]bool, length)
	for _, number := range numbers {
		if int(number/unit) >= length || seen[number/unit] {
			return false
		}
		seen[number/unit] = true
	}
	return len(numbers) == length
}
