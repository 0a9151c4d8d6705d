package domain

import "math/bits"

// Splitting and caching cost more than a branch, so they are used only at the sizes where they gain
// something once in triesPerWin times, and now and then elsewhere. BenchmarkDomains, in package count, set these.
const (
	triesPerWin, freeTries, skipsPerTry = 8, 64, 64
	leastCachedBlocks                   = 4
)

// A record says how often a dear step has gained something.
type record struct{ tries, wins, skips int64 }

func (r *record) worthATry() bool {
	if r.tries > freeTries+r.wins*triesPerWin {
		if r.skips++; r.skips%skipsPerTry != 0 {
			return false
		}
	}
	r.tries++
	return true
}

// count uses up a state. Its result means nothing if the worker has been stopped.
func (w *worker) count(s state) tally {
	blocks := w.size(s)
	switch blocks {
	case 0:
		return 1
	case 1:
		return w.lone(s)
	}
	if t, done := w.byTables(s, blocks); done {
		return t
	}
	splits := &w.splits[blocks]
	if !splits.worthATry() {
		return w.branch(s)
	}
	base, product, component := len(w.stack), tally(1), w.push()
	for blocks > 0 && product != 0 {
		size := w.carve(component, s)
		if blocks -= size; blocks > 0 {
			splits.wins++
		}
		t := w.recall(component, size, splits)
		if t == 0 {
			product, w.stack = 0, w.stack[:base]
		} else {
			product = w.times(base, product, t)
		}
	}
	w.depth--
	return product
}

// recall counts a component, or finds it in the cache. A small tally is kept as one word.
func (w *worker) recall(s state, blocks int, splits *record) tally {
	if blocks == 1 {
		return w.lone(s)
	}
	if blocks < leastCachedBlocks {
		return w.branch(s)
	}
	base := len(w.stack)
	stack, known := w.cache.Get(w.stack, s)
	if known {
		if splits.wins++; len(stack) == base+1 {
			w.stack = stack[:base]
			return tally(stack[base])
		}
		return w.top(base, stack)
	}
	t := w.branch(s)
	switch {
	case w.stopped:
	case t < onStack:
		w.left = append(w.left[:0], uint64(t))
		w.cache.Put(s, w.left)
	default:
		w.cache.Put(s, w.stack[base:])
	}
	return t
}

// lone counts a state of one block, all of whose atoms are models.
func (w *worker) lone(s state) (total tally) {
	var rest part
	for rest.atoms = s[0]; rest.atoms == 0; rest.atoms = s[rest.word] {
		rest.word++
	}
	if w.weights == nil && !w.projected {
		return tally(bits.OnesCount64(rest.atoms))
	}
	for base := len(w.stack); rest.atoms != 0; {
		total = w.plus(base, total, w.weigh(len(w.stack), 1, []atom{w.takeClass(&rest).first()}))
	}
	return total
}

// takeClass removes from a part, and returns, the atoms that look like its first.
func (b *board) takeClass(rest *part) part {
	class := part{rest.word, rest.atoms & b.alike[rest.first()]}
	rest.atoms &^= class.atoms
	return class
}

func (w *worker) branch(s state) (total tally) {
	if w.projected && !w.exists(s) {
		return 0
	}
	rest := w.choose(s, w.projected)
	if rest.atoms == 0 {
		return w.weighShown(s)
	}
	base, forced, child := len(w.stack), len(w.trail), w.push()
	for rest.atoms != 0 && !w.interrupted() {
		if w.descend(child, s, w.takeClass(&rest)) {
			height := len(w.stack)
			t := w.count(child)
			total = w.plus(base, total, w.weigh(height, t, w.trail[forced:]))
		}
		w.trail = w.trail[:forced]
	}
	w.depth--
	return total
}

// weighShown counts a state that has a model, and no choice left in a shown variable.
func (w *worker) weighShown(s state) tally {
	forced := len(w.trail)
	for word, atoms := range w.live(s) {
		for p := (part{int32(word), atoms}); p.atoms != 0; p.atoms &^= w.field[p.first()] {
			w.trail = append(w.trail, p.first())
		}
	}
	t := w.weigh(len(w.stack), 1, w.trail[forced:])
	w.trail = w.trail[:forced]
	return t
}
