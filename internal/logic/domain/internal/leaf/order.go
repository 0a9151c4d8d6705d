package leaf

import "math/bits"

// An order keeps for the lanes the shown variables with the most neighbours. Of the others it eliminates the hidden
// ones first, and always one with the fewest. It numbers the hidden variables of a formula, and then the shown ones.
type order struct {
	// neighbours includes the variable itself.
	neighbours [64]uint64
	// byDegree has the variables with each number of neighbours.
	byDegree [65]uint64
	// The lanes have the first positions.
	position [64]uint8
}

func (f *Formula) joined(c Clause) Literals {
	return Literals{c.Hidden.True | c.Shown.True<<f.Hidden, c.Hidden.False | c.Shown.False<<f.Hidden}
}

// find reports whether the tables of the order are small enough.
func (o *order) find(f *Formula) bool {
	variables, hidden, entries := f.Shown+f.Hidden, uint64(1)<<f.Hidden-1, uint64(mostEntries)
	o.connect(f)
	for position, degree := 0, variables; position < laneVariables; position++ {
		for o.byDegree[degree]&^hidden == 0 {
			degree--
		}
		o.remove(lowest(o.byDegree[degree]&^hidden), position, 0)
	}
	for position, degree := laneVariables, 1; position < variables; position++ {
		allowed := hidden
		if position >= laneVariables+f.Hidden {
			allowed = ^hidden
		}
		if degree = max(1, degree-1); position == laneVariables+f.Hidden {
			degree = 1
		}
		for o.byDegree[degree]&allowed == 0 {
			degree++
		}
		if entries < 1<<degree {
			return false
		}
		entries -= 1 << degree
		v := lowest(o.byDegree[degree] & allowed)
		o.remove(v, position, o.neighbours[v])
	}
	return true
}

func (o *order) connect(f *Formula) {
	neighbours := o.neighbours[:f.Shown+f.Hidden]
	for v := range neighbours {
		neighbours[v] = 1 << v
	}
	for _, c := range f.Clauses {
		variables := f.joined(c).variables()
		for rest := variables; rest != 0; rest &= rest - 1 {
			o.neighbours[lowest(rest)] |= variables
		}
	}
	clear(o.byDegree[:])
	for v, own := range neighbours {
		o.byDegree[bits.OnesCount64(own)] |= 1 << v
	}
}

// remove takes a variable out of the graph, and gives its neighbours some more.
func (o *order) remove(v, position int, more uint64) {
	bit := uint64(1) << v
	o.position[v] = uint8(position)
	o.byDegree[bits.OnesCount64(o.neighbours[v])] &^= bit
	for rest := o.neighbours[v] &^ bit; rest != 0; rest &= rest - 1 {
		own := &o.neighbours[lowest(rest)]
		o.byDegree[bits.OnesCount64(*own)] &^= rest & -rest
		*own = (*own | more) &^ bit
		o.byDegree[bits.OnesCount64(*own)] |= rest & -rest
	}
}

// rename gives each variable of a set the bit of its position.
func (o *order) rename(set uint64) (renamed uint64) {
	for ; set != 0; set &= set - 1 {
		renamed |= 1 << (o.position[lowest(set)] & 63)
	}
	return renamed
}
