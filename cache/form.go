package cache

import (
	"bytes"
	"slices"

	"github.com/tensorcount/tensorcount/cache/internal/shelf"
)

const (
	// A formula of costlyLiterals is likely to have costly plans.
	costlyLiterals = 500
	// One of more than largestForm literals and variables has no chance within the work allowed.
	largestForm = 100_000
)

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
	o := &v.outline
	literals := o.literals()
	if literals+len(o.Classes) > largestForm {
		return nil, nil
	}
	// Most formulas are new or come again unchanged. So the first of each profile is kept as it
	// is, and labelling waits until a different one has the same profile.
	key, data, rating := keyOf(outlineRecord, o.profile()), encode(o), shelf.Rating{Costly: literals >= costlyLiterals}
	earlier := v.shelf.Use(key)
	if earlier == nil {
		v.shelf.Put(key, data, rating)
		return nil, nil
	}
	if v.known = bytes.Equal(earlier, data); v.known {
		return nil, nil
	}
	own, key := v.labeller.formOf(o)
	if own == nil {
		return nil, nil
	}
	first := new(form)
	if v.known = decode(v.shelf.Use(key), first); !v.known {
		if first, v.known = v.labeller.formOfTwin(earlier, key); !v.known {
			first = own
		}
		v.shelf.Put(key, encode(first), rating)
	}
	if slices.Equal(own.literals, first.literals) && slices.Equal(own.constraints, first.constraints) && slices.Equal(own.places, first.places) {
		return nil, nil
	}
	return o.reform(own, first)
}

// formOf returns nil if the canonical form takes too much work.
func (l *labeller) formOf(o *Outline) (*form, shelf.Key) {
	labelling := l.label(o.graph())
	if !labelling.canonical {
		return nil, shelf.Key{}
	}
	return o.formOf(labelling.Numbers), keyOf(formRecord, labelling.Hash)
}

// formOfTwin returns the form of a stored outline, and whether it has the given key.
func (l *labeller) formOfTwin(data []byte, key shelf.Key) (*form, bool) {
	var o Outline
	if !decode(data, &o) {
		return nil, false
	}
	f, its := l.formOf(&o)
	return f, its == key
}

func (o *Outline) formOf(numbers []int32) *form {
	variables := int32(len(o.Classes))
	ofLiteral := numbers[variables : 3*variables]
	f := &form{literals: make([]int32, variables), constraints: make([]int32, len(o.Constraints))}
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
