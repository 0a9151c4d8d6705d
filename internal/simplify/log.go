package simplify

import "github.com/tensorcount/tensorcount/cnf"

// A Rule is a kind of logged step.
type Rule uint8

// The rules. Whoever replays them propagates units after each, and drops what that settles.
const (
	Add       Rule = iota // the constraint of Kind on Literals is implied, and takes the next number
	Delete                // constraint Number is implied by the others
	Shorten               // clause Number is implied without Literals
	Merge                 // Literals[0] equals Literals[1], which replaces it
	Zero                  // Literals[0] has weight zero, and is made false
	Eliminate             // the variable of Literals[0] goes: see [Step]
)

// A Step is one entry of the log. The formula's constraints are numbered from 1.
//
// Eliminate says that the variable has equal weights, that the resolvents of its clauses are
// implied by the other constraints, and that those clauses cannot all hold without its help.
// Literals[1:] prove the last: in preorder, each is a literal to split on, true first, and a
// zero is a case that unit propagation refutes.
type Step struct {
	Rule     Rule
	Kind     cnf.Kind
	Number   int32
	Literals []cnf.Literal
}

func (s *state) record(step Step, lits ...lit) {
	if s.Log && !s.conflict {
		step.Literals = external(lits)
		s.log = append(s.log, step)
	}
}
