package cache

import "github.com/tensorcount/tensorcount/cache/internal/canon"

// An Outline is what the cache knows of a whole formula or network.
type Outline struct {
	// Classes[v-1] has a class for variable v's positive literal and one for its negative one.
	// [Visit.FirstForm] exchanges only literals of one class. Nothing else needs them.
	Classes     [][2]uint8
	Constraints []Constraint
}

// A Constraint is a rule of some kind on DIMACS literals, or a tensor on indices numbered from 1.
type Constraint struct {
	Kind     uint8
	Literals []int32
}

func (o *Outline) code(c *codec) {
	list(c, &o.Classes, func(c *codec, classes *[2]uint8) {
		number(c, &classes[0])
		number(c, &classes[1])
	})
	list(c, &o.Constraints, func(c *codec, constraint *Constraint) {
		number(c, &constraint.Kind)
		list(c, &constraint.Literals, func(c *codec, literal *int32) {
			code := literalCode(*literal)
			if number(c, &code); c.reading {
				*literal, c.failed = literalOf(code), c.failed || int(code) >= 2*len(o.Classes)
			}
		})
	})
}

func (o *Outline) literals() (count int) {
	for _, c := range o.Constraints {
		count += len(c.Literals)
	}
	return count
}

// profile is a hash that renaming leaves alone. It takes two passes, but sees little more than how
// often the literals of each constraint occur.
func (o *Outline) profile() (hash canon.Hash) {
	weights := make([]uint64, 2*len(o.Classes))
	for _, c := range o.Constraints {
		for _, literal := range c.Literals {
			weights[literalCode(literal)] += canon.Mix(uint64(len(c.Literals)))
		}
	}
	for v, classes := range o.Classes {
		a, b := canon.Mix(weights[2*v]+uint64(classes[0])), canon.Mix(weights[2*v+1]+uint64(classes[1]))
		weights[2*v], weights[2*v+1] = a+canon.Mix(b), b+canon.Mix(a)
		hash[0] += canon.Mix(a + b)
	}
	for _, c := range o.Constraints {
		sum := uint64(c.Kind)
		for _, literal := range c.Literals {
			sum += weights[literalCode(literal)]
		}
		hash[1] += canon.Mix(sum)
	}
	return hash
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
	variables, edges := int32(len(o.Classes)), 2*len(o.Classes)+o.literals()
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
