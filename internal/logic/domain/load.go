package domain

import "math/bits"

// An atom's load says how hard its death would press the clauses that it satisfies.

// BenchmarkDomains, in package count, set these.
const (
	// A triad's load grows by the factor shorter when it loses an atom.
	shorter = 7
	// Triads' loads are refined in loadRounds, and an atom does leastHarm if it presses nothing.
	loadRounds, leastHarm = 3, 0.1
)

// clauseLoads has what any other clause adds to the loads of its atoms, by the number of its live terms.
var clauseLoads = [...]float32{0, 0, 1, 0.2, 0.04, 0.01}

// A triad is a clause of three atoms.
type triad [3]atom

// A scale is one thread's room for finding loads.
type scale struct {
	// plain leaves out the triads.
	load, plain, harm []float32
	triads            []triad
	// pairs has the atoms of each block that has two.
	pairs [][2]atom
}

// weighClauses needs the tight atoms.
func (w *worker) weighClauses(s state) {
	live, load, triads := w.live(s), w.load, w.triads[:0]
	clear(load)
	for word, clauses := range w.unsatisfied(s) {
		for ; clauses != 0; clauses &= clauses - 1 {
			c, terms := word<<6+bits.TrailingZeros64(clauses), uint64(0)
			if members := w.members[c]; len(members) == len(triad{}) {
				triads = append(triads, triad(members))
				continue
			}
			for _, p := range w.clauses[c] {
				terms += isSet(live[p.word] & p.atoms)
			}
			share := clauseLoads[min(terms, uint64(len(clauseLoads)-1))]
			for _, a := range w.members[c] {
				load[a] += share
			}
		}
	}
	if w.triads = triads; len(triads) > 0 {
		w.weighTriads(live, w.tight)
	}
}

// weighTriads has a clause weigh more on one atom the more harm its others would do if they were forced. The harm
// of a tight atom is the load of the one that it would kill, so the loads are found in rounds.
func (s *scale) weighTriads(live, tight []uint64) {
	load, harm := s.load, s.harm
	for a := range harm {
		harm[a] = [...]float32{shorter, 1}[live[a>>6]>>(a&63)&1]
	}
	s.listPairs(tight)
	copy(s.plain, load)
	for round := 0; ; round++ {
		for _, t := range s.triads {
			x, y, z := harm[t[0]]*(1.0/shorter), harm[t[1]], harm[t[2]]
			load[t[0]] += y * z * (1.0 / shorter)
			load[t[1]] += x * z
			load[t[2]] += x * y
		}
		if round == loadRounds || !s.findHarm() {
			return
		}
		copy(load, s.plain)
	}
}

func (s *scale) listPairs(tight []uint64) {
	s.pairs = s.pairs[:0]
	for word, atoms := range tight {
		for p := (part{int32(word), atoms}); p.atoms != 0; p.atoms &= p.atoms - 1 {
			first := p.first()
			p.atoms &= p.atoms - 1
			s.pairs = append(s.pairs, [...]atom{first, p.first()})
		}
	}
}

// findHarm scales the harms to a mean of one. It reports false if no tight atom has a load.
func (s *scale) findHarm() bool {
	var total float32
	for _, pair := range s.pairs {
		total += s.load[pair[0]] + s.load[pair[1]]
	}
	if total == 0 {
		return false
	}
	factor := (1 - leastHarm) * 2 * float32(len(s.pairs)) / total
	for _, pair := range s.pairs {
		s.harm[pair[0]], s.harm[pair[1]] = leastHarm+factor*s.load[pair[1]], leastHarm+factor*s.load[pair[0]]
	}
	return true
}
