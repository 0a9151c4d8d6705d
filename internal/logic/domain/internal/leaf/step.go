package leaf

import "math/bits"

// runEntries have a word of lanes.
const runEntries = 1 << (WordVariables - laneVariables)

// places holds those of an entry in two tables.
type places uint32

// A run is some neighbouring entries of a result.
type run struct {
	// masks has, for each of the two terms, a bit for each lane in which it counts.
	masks [2]uint64
	base  places
}

// A step makes each entry of a result the sum of two terms. The first is the product of the entries at some
// places, which are the run's base plus the entry's own, and the second that of the entries after those.
type step struct {
	own  []places
	runs []run

	ownRoom  [runEntries]places
	runsRoom [mostEntries / runEntries]run
}

// prepare is for a result of some scope. The second terms start with the given mask.
func (s *step) prepare(scope uint64, x, y table, second uint64) {
	own, runs := s.ownRoom[:1], s.runsRoom[:1]
	runs[0] = run{[...]uint64{^uint64(0), second}, places(x.start) | places(y.start)<<16}
	for ; scope != 0; scope &= scope - 1 {
		stride := x.stride(scope&-scope) | y.stride(scope&-scope)<<16
		if len(own) < runEntries {
			for _, p := range own {
				own = append(own, p+stride)
			}
			continue
		}
		later := runs[len(runs) : 2*len(runs)]
		for i := range later {
			later[i] = run{[...]uint64{^uint64(0), second}, runs[i].base + stride}
		}
		runs = runs[:2*len(runs)]
	}
	s.own, s.runs = own, runs
}

func (t table) stride(bit uint64) places {
	return places(min(t.scope&bit, 1)) << (bits.OnesCount64(t.scope&(bit-1)) & 31)
}

// require leaves a term only the lanes that pass a test.
func (s *step) require(t test, term uint64) {
	failing := t.code.negated().word()
	free := (len(s.runs) - 1) &^ (failing | t.code.word())
	for others := free; ; others = (others - 1) & free {
		if s.runs[failing|others].masks[term&1] &= t.mask; others == 0 {
			return
		}
	}
}

// run writes the result into the arena from start on. No lane gets more than the ceiling.
func (s *step) run(arena []entry, start uint16, ceiling float64) {
	sumTerms(arena[start:][:len(s.own)*len(s.runs)], arena, s.own, s.runs, ceiling)
}

func sumTermsPortably(result, arena []entry, own []places, runs []run, ceiling float64) {
	for _, r := range runs {
		for i, p := range own {
			x, y := (*[2]entry)(arena[uint16(r.base+p):]), (*[2]entry)(arena[(r.base+p)>>16:])
			for lane := range result[i] {
				sum := float64(r.masks[0]&1)*x[0][lane]*y[0][lane] + float64(r.masks[1]&1)*x[1][lane]*y[1][lane]
				result[i][lane], r.masks[0], r.masks[1] = min(sum, ceiling), r.masks[0]>>1, r.masks[1]>>1
			}
		}
		result = result[len(own):]
	}
}
