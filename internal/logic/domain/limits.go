package domain

import (
	"math"
	"math/bits"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/domain/internal/leaf"
)

// A branch copies and scans a whole state, so past these sizes a search with watched literals is quicker.
const (
	mostVariables, mostAtoms, mostClauses = 4096, 4096, 1 << 14
	// A wordSet has room for mostLanes.
	mostLanes = 64
	// mostPairs bounds the pairs of literals that share a constraint, and longestParity those that are spelled out.
	mostPairs, longestParity = 1 << 21, 6
)

const tooLarge = math.MaxInt64 / 2

// networkBytes bounds the memory in which a formula is restated.
func networkBytes(f *cnf.Formula) int64 {
	const bytesPerPair = 64
	var pairs int64
	for _, c := range f.Constraints {
		length := int64(len(c.Literals))
		if c.Kind == cnf.Parity {
			if length > longestParity {
				return tooLarge
			}
			pairs += length << length
		}
		pairs += 1 + length*length
	}
	if f.Variables > mostVariables || pairs > mostPairs {
		return tooLarge
	}
	return bytesPerPair*pairs + int64(f.Variables*f.Variables)
}

// searchBytes bounds the memory of the board, the pieces and the threads' stacks.
func searchBytes(n *network, f *cnf.Formula, options Options) int64 {
	var atoms, blocks, clauses, members int64
	for _, allowed := range n.allowed {
		if size := int64(bits.OnesCount64(allowed)); size > 1 {
			atoms, blocks = atoms+size, blocks+1
		}
	}
	for _, c := range n.clauses {
		if len(c) > 2 {
			clauses++
			for _, t := range c {
				members += int64(bits.OnesCount64(t.values & n.allowed[t.block]))
			}
		}
	}
	if atoms > mostAtoms || clauses > mostClauses {
		return tooLarge
	}
	positions := 2*(atoms+blocks) + 64 // every word but one is at least half full
	board := positions*(positions/2+4*mostValues) + (40+8*int64(options.Threads))*members
	state := (positions+clauses)/8 + 256
	level := 2*state + valueBytes(f, options.Exact)
	tables := tableBytes(f, positions, clauses, options.Exact)
	return board + 2*wholePieces*(state+4*blocks) + int64(options.Threads)*(tables+2*blocks*level+piecesPerThread*(state+4*blocks))
}

// tableBytes bounds the memory of one thread's tables.
func tableBytes(f *cnf.Formula, atoms, clauses int64, exact bool) int64 {
	const bytesPerClause, conflicts, bytesPerHalves = 128, 2 * (leaf.MostVariables + mostCovered) * (leaf.MostVariables + mostCovered), 128
	bytes := leaf.EliminatorBytes + bytesPerClause*(atoms+clauses+conflicts)
	if !f.Projected {
		return bytes
	}
	// A table has few distinct halves of three variables or fewer.
	return bytes + leaf.CoverBytes(mostCovered, mostTabledClauses) + (bytesPerHalves+2*valueBytes(f, exact))<<(mostCovered-2)
}

// valueBytes bounds the length of a count.
func valueBytes(f *cnf.Formula, exact bool) int64 {
	const wordsBeside = 6
	length := 0
	for v := int32(1); exact && int(v) <= f.Variables; v++ {
		yes, no := f.Weight(v), f.Weight(-v)
		length += 1 + max(yes.Num().BitLen()+no.Denom().BitLen(), no.Num().BitLen()+yes.Denom().BitLen())
	}
	return int64(8*wordsBeside + length/8)
}
