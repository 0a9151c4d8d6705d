package leaf

import (
	"math"
	"math/bits"
)

// Bucket elimination, graded as in Dudek, Phan and Vardi's ProCount: hidden variables go first, and their sums
// are cut off at one. Three shown variables stay to the end, and each entry has a lane for each of their assignments.
//
// Entries are integers in float64. None is negative, so one that has been rounded either meets a
// zero, or leaves the count at 2^53 or more.

const (
	laneVariables = 3
	laneScope     = 1<<laneVariables - 1
	// mostEntries bounds the tables of an elimination, past which a branch saves more than it costs in BenchmarkDomains
	// of package count. The arena holds half as many as results, and twice as many as products.
	mostEntries = arenaSize * 3 / 8
	arenaSize   = 1 << 15
	// EliminatorBytes bounds the memory of an [Eliminator].
	EliminatorBytes = 80 * arenaSize
	countLimit      = 1 << 52
)

type entry [1 << laneVariables]float64

// A table lies in the arena. The first variable of its scope to be eliminated is the lowest bit of its index.
type table struct {
	scope uint64
	start uint16
}

// ones is the table at the start of the arena. It has two entries, so it suits any bucket.
var ones table

// A bucket holds what a variable is the first of.
type bucket struct {
	clauses []Literals
	tables  []table
}

// An Eliminator serves one goroutine.
type Eliminator struct {
	order
	buckets [64]bucket
	step    step
	// The arena has an entry to spare, which a product reads and does not use.
	arena []entry
}

// Count returns the number of shown assignments that extend to a model, unless that needs large tables or is 2^52 or more.
func (e *Eliminator) Count(f *Formula) (count uint64, done bool) {
	variables := f.Shown + f.Hidden
	if f.Shown < laneVariables || variables > MostVariables || !e.find(f) {
		return 0, false
	}
	product, free := e.fillBuckets(f), uint16(2)
	for v := laneVariables; v < variables; v++ {
		ceiling := math.MaxFloat64
		if v < laneVariables+f.Hidden {
			ceiling = 1
		}
		result := e.eliminate(v, free, ceiling)
		if result.scope != 0 {
			e.buckets[lowest(result.scope)].add(result)
			free += 1 << bits.OnesCount64(result.scope)
			continue
		}
		for lane, x := range &e.arena[free] {
			product[lane] *= x
		}
	}
	total := 0.0
	for _, x := range product {
		total += x
	}
	if total >= countLimit {
		return 0, false
	}
	return uint64(total), true
}

// fillBuckets returns the product of the clauses that have only the lanes' variables.
func (e *Eliminator) fillBuckets(f *Formula) (product entry) {
	for lane := range product {
		product[lane] = 1
	}
	if e.arena == nil {
		e.arena = make([]entry, arenaSize+1)
		e.arena[0], e.arena[1] = product, product
	}
	for i := range f.Shown + f.Hidden {
		b := &e.buckets[i]
		b.clauses, b.tables = b.clauses[:0], b.tables[:0]
	}
	for _, c := range f.Clauses {
		l := f.joined(c)
		l = Literals{e.rename(l.True), e.rename(l.False)}
		if others := l.variables() &^ laneScope; others != 0 {
			b := &e.buckets[lowest(others)]
			b.clauses = append(b.clauses, l)
			continue
		}
		for lane := range uint64(len(product)) {
			if !l.meets(Literals{lane, ^lane}) {
				product[lane] = 0
			}
		}
	}
	return product
}

// add keeps the tables in the order of their sizes.
func (b *bucket) add(t table) {
	b.tables = append(b.tables, t)
	for i := len(b.tables) - 1; i > 0 && bits.OnesCount64(b.tables[i-1].scope) > bits.OnesCount64(t.scope); i-- {
		b.tables[i-1], b.tables[i] = t, b.tables[i-1]
	}
}

// eliminate sums a bucket over its variable, into the arena from start on.
func (e *Eliminator) eliminate(v int, start uint16, ceiling float64) table {
	b, own := &e.buckets[v], uint64(1)<<v
	small, large := ones, ones
	for i, t := range b.tables {
		if i < 2 {
			small, large = large, t
			continue
		}
		// The products take turns in two places at the end of the arena.
		product := table{small.scope | large.scope, uint16(arenaSize - mostEntries*(1+i%2))}
		e.step.prepare(product.scope, small, large, 0)
		e.step.run(e.arena, product.start, math.MaxFloat64)
		small, large = product, t
	}
	scope := small.scope | large.scope
	for _, c := range b.clauses {
		scope |= c.variables()
	}
	scope &^= own | laneScope
	e.step.prepare(scope, small, large, ^uint64(0))
	for _, c := range b.clauses {
		var t test
		for rest := c.variables() &^ own; rest != 0; rest &= rest - 1 {
			bit := rest & -rest
			t.add(bits.OnesCount64((scope|laneScope)&(bit-1)), c.False&bit != 0)
		}
		e.step.require(t, c.False>>v&1)
	}
	e.step.run(e.arena, start, ceiling)
	return table{scope, start}
}
