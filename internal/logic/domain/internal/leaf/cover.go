package leaf

import (
	"cmp"
	"math/bits"
	"slices"
)

// A cover is one search over the hidden variables for all the shown assignments at once, each of which is a
// bit. A clause whose hidden literals are false clears some bits, and those that reach the end of a branch have a
// model. A branch takes only the words that still have a bit without one, so the search ends early.

// mostCovered bounds the shown variables of a cover.
const mostCovered = WordVariables + codeBits

// hiddenLoads has what a clause weighs in the choice of a branch, by the number of its hidden literals.
// BenchmarkDomains, in package count, set them.
var hiddenLoads = [...]float32{0, 1, 0.3, 0.15, 0.07, 0.04, 0.02, 0.01}

// A demand is a clause, whose shown literals have become a test.
type demand struct {
	hidden Literals
	test   test
	// share is that of the assignments which fail the test.
	share float32
}

// A word holds some shown assignments.
type word struct {
	bits uint64
	code code
}

// A batch is some words, with the union of their bits and that of their codes.
type batch struct {
	words []word
	bits  uint64
	codes code
}

// A Coverer serves one goroutine.
type Coverer struct {
	// Stop is asked at each branch. Once it has said yes, a result means nothing.
	Stop func() bool

	models, uncovered []uint64
	variables         []int
	// The open branches have their demands and words on these stacks.
	demands []demand
	words   []word
	tests   []test
	loads   [64][2]float32
}

// CoverBytes bounds the memory of a [Coverer] for formulas of so many shown variables and clauses.
func CoverBytes(shown, clauses int) int64 {
	const bytesPerDemand, bytesPerWord, growth = 40, 16, 3
	return growth * (MostVariables + 2) * int64(bytesPerDemand*clauses+bytesPerWord<<max(0, shown-WordVariables))
}

// Models returns a bit for each shown assignment that extends to a model, and the variable of each bit of
// that table's index. Both hold until the next call.
func (c *Coverer) Models(f *Formula) (table []uint64, variables []int) {
	c.load(f)
	c.models, c.words = c.models[:0], c.words[:0]
	all := ^uint64(0) >> (64 - 1<<min(f.Shown, WordVariables))
	for i := range 1 << max(0, f.Shown-WordVariables) {
		c.models = append(c.models, all&passing(c.tests, codeOf(i)))
		if c.models[i] != 0 {
			c.words = append(c.words, word{c.models[i], codeOf(i)})
		}
	}
	c.uncovered = append(c.uncovered[:0], c.models...)
	c.cover(c.demands, c.words)
	for i, refuted := range c.uncovered {
		c.models[i] &^= refuted
	}
	return c.models, c.variables
}

// load puts the variables with the fewest clauses within a word, so that its bits tend to share their fate.
func (c *Coverer) load(f *Formula) {
	var loads [mostCovered]float32
	for _, clause := range f.Clauses {
		load := 1 / float32(uint64(1)<<min(63, bits.OnesCount64(clause.Shown.variables())+bits.OnesCount64(clause.Hidden.variables())))
		for rest := clause.Shown.variables(); rest != 0; rest &= rest - 1 {
			loads[lowest(rest)] += load
		}
	}
	c.variables, c.demands, c.tests = c.variables[:0], c.demands[:0], c.tests[:0]
	for v := range f.Shown {
		c.variables = append(c.variables, v)
	}
	slices.SortFunc(c.variables, func(a, b int) int { return cmp.Compare(loads[a], loads[b]) })
	var positions [mostCovered]int
	for position, v := range c.variables {
		positions[v] = position
	}
	for _, clause := range f.Clauses {
		d := demand{hidden: clause.Hidden, share: 1}
		for rest := clause.Shown.variables(); rest != 0; rest &= rest - 1 {
			d.test.add(positions[lowest(rest)], clause.Shown.False&rest&-rest != 0)
			d.share /= 2
		}
		if d.hidden.variables() == 0 {
			c.tests = append(c.tests, d.test)
		} else {
			c.demands = append(c.demands, d)
		}
	}
}

// cover marks the bits of some words under which the demands can be met.
func (c *Coverer) cover(demands []demand, words []word) {
	if len(demands) == 0 {
		for _, w := range words {
			c.uncovered[w.code.word()] &^= w.bits
		}
		return
	}
	if c.Stop() {
		return
	}
	first := c.choose(demands)
	c.branch(demands, words, first, nil)
	// The other value can help only where it meets a demand that the first left open.
	second := first.negated()
	c.tests = c.tests[:0]
	for i := range demands {
		if demands[i].hidden.meets(second) {
			c.tests = append(c.tests, demands[i].test)
		}
	}
	if len(c.tests) > 0 {
		c.branch(demands, words, second, c.tests)
	}
}

// choose returns the literal to try first.
func (c *Coverer) choose(demands []demand) Literals {
	var open uint64
	for i := range demands {
		d := &demands[i]
		open |= d.hidden.variables()
		load := d.share * hiddenLoads[min(len(hiddenLoads)-1, bits.OnesCount64(d.hidden.variables()))]
		for rest := d.hidden.variables(); rest != 0; rest &= rest - 1 {
			c.loads[lowest(rest)][d.hidden.False>>lowest(rest)&1] += load
		}
	}
	best, greatest := Literals{}, float32(-1)
	for ; open != 0; open &= open - 1 {
		load := &c.loads[lowest(open)]
		if score := load[0] + load[1] + load[0]*load[1]; score > greatest {
			if best, greatest = (Literals{True: open & -open}), score; load[1] > load[0] {
				best = best.negated()
			}
		}
		*load = [2]float32{}
	}
	return best
}

// branch makes a literal true for the uncovered bits, but not for those that pass some tests, if there are any.
func (c *Coverer) branch(demands []demand, words []word, chosen Literals, needless []test) {
	demandsBefore, wordsBefore := len(c.demands), len(c.words)
	var b batch
	for _, w := range words {
		if w.bits &= c.uncovered[w.code.word()]; w.bits != 0 && needless != nil {
			w.bits &^= passing(needless, w.code)
		}
		if w.bits != 0 {
			c.words, b.bits, b.codes = append(c.words, w), b.bits|w.bits, b.codes|w.code
		}
	}
	b.words = c.words[wordsBefore:]
	for settled := false; b.bits != 0 && !settled; {
		c.demands = c.demands[:demandsBefore]
		chosen, settled = c.reduce(demands, chosen, &b)
		demands = c.demands[demandsBefore:]
		b.sift(c.tests)
	}
	if b.bits != 0 {
		c.cover(demands, b.words)
	}
	c.demands, c.words = c.demands[:demandsBefore], c.words[:wordsBefore]
}

// reduce stacks what some true literals leave of the demands, and lists the tests of those that have no hidden
// literal left. It adds the literals that all of a batch needs, or that harm no demand, and reports whether there were none.
func (c *Coverer) reduce(demands []demand, chosen Literals, b *batch) (_ Literals, settled bool) {
	c.tests, settled = c.tests[:0], true
	var open Literals
	for _, d := range demands {
		if d.hidden.meets(chosen) || b.bits&^d.test.mask == 0 || d.test.code.negated()&^b.codes != 0 {
			continue
		}
		d.hidden = Literals{d.hidden.True &^ chosen.False, d.hidden.False &^ chosen.True}
		variables := d.hidden.variables()
		if d.test.code&b.codes == 0 && d.test.mask&b.bits == 0 {
			if d.share = 1; bits.OnesCount64(variables) == 1 {
				chosen, settled = chosen.with(d.hidden), false
				continue
			}
		}
		if variables == 0 {
			c.tests = append(c.tests, d.test)
		} else {
			c.demands, open = append(c.demands, d), open.with(d.hidden)
		}
	}
	if !settled || open.True == open.False {
		return chosen, settled
	}
	return chosen.with(Literals{open.True &^ open.False, open.False &^ open.True}), false
}

// sift keeps the bits that pass some tests.
func (b *batch) sift(tests []test) {
	if len(tests) == 0 {
		return
	}
	kept := batch{words: b.words[:0]}
	for _, w := range b.words {
		if w.bits &= passing(tests, w.code); w.bits != 0 {
			kept = batch{append(kept.words, w), kept.bits | w.bits, kept.codes | w.code}
		}
	}
	*b = kept
}
