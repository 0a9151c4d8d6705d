package domain

import "github.com/tensorcount/tensorcount/internal/logic/domain/internal/leaf"

// A weigher adds up the weights of a table of models. It halves the table by one variable after another, and
// weighs equal halves once, as a decision diagram would.
type weigher struct {
	known map[halves]int32
	// Value i is values[bounds[i-1]:bounds[i]]. A part with no model has number zero, and one model of no variables has one.
	values []uint64
	bounds []int
}

// halves are those of a table of so many variables: their bits if they lie within a word, or else the numbers of their values.
type halves struct {
	variables       int
	ifFalse, ifTrue uint64
}

// weighModels takes the result of a cover.
func (w *worker) weighModels(table []uint64, variables []int) tally {
	g := &w.weigher
	if g.known == nil {
		g.known = map[halves]int32{}
	}
	clear(g.known)
	g.values = w.Whole(g.values[:0], 1)
	g.bounds = append(g.bounds[:0], 0, len(g.values))
	root := w.weighTable(table, variables)
	if root == 0 {
		return 0
	}
	return w.top(len(w.stack), append(w.stack, g.value(root)...))
}

func (g *weigher) value(number int32) []uint64 { return g.values[g.bounds[number-1]:g.bounds[number]] }

func (w *worker) weighTable(table []uint64, variables []int) int32 {
	if len(variables) <= leaf.WordVariables {
		return w.weighWord(table[0], variables)
	}
	half, others := len(table)/2, variables[:len(variables)-1]
	ifFalse, ifTrue := w.weighTable(table[:half], others), w.weighTable(table[half:], others)
	key := halves{len(variables), uint64(ifFalse), uint64(ifTrue)}
	if number, known := w.weigher.known[key]; known || ifFalse|ifTrue == 0 {
		return number
	}
	return w.join(key, variables[len(others)], ifFalse, ifTrue)
}

func (w *worker) weighWord(models uint64, variables []int) int32 {
	if models == 0 || len(variables) == 0 {
		return int32(models)
	}
	others := variables[:len(variables)-1]
	half := 1 << len(others)
	key := halves{len(variables), models & (1<<half - 1), models >> half}
	if number, known := w.weigher.known[key]; known {
		return number
	}
	return w.join(key, variables[len(others)], w.weighWord(key.ifFalse, others), w.weighWord(key.ifTrue, others))
}

// join numbers the value of a table from those of its halves, of which one has a model.
func (w *worker) join(key halves, variable int, ifFalse, ifTrue int32) int32 {
	g, base, total := &w.weigher, len(w.stack), tally(0)
	for side, number := range [...]int32{ifFalse, ifTrue} {
		if height := len(w.stack); number != 0 {
			half := w.top(height, append(w.stack, g.value(number)...))
			total = w.plus(base, total, w.weigh(height, half, w.shown[variable][side:side+1]))
		}
	}
	g.values, w.stack = append(g.values, w.stack[base:]...), w.stack[:base]
	g.bounds = append(g.bounds, len(g.values))
	g.known[key] = int32(len(g.bounds) - 1)
	return g.known[key]
}
