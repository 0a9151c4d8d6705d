package memo

import "sync"

// A large table is read at random, so on small pages most of its lookups miss the processor's map of pages, and
// each new page costs a fault. BenchmarkDomains, in package count, shows the gain from huge ones.
const (
	slabWords = 2 << 20
	// A table takes its first slab once it has outgrown one. Slabs' unused ends, and the one in hand,
	// are a small share of a table of leastSlabs, which sets aside one part in spareShare for them.
	leastSlabs, spareShare = 16, 8
	// A piece of more than largestPiece has huge pages of its own.
	largestPiece = slabWords / 16
)

// A quarry gives the shards of a table their memory, which is never given back. A nil one cuts no slabs.
type quarry struct {
	mutex sync.Mutex
	slab  []uint64
	given int
}

// take returns zeros.
func (q *quarry) take(words int) []uint64 {
	if q == nil {
		return make([]uint64, words)
	}
	if words > largestPiece {
		return onHugePages(words)
	}
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.given += words; q.given < slabWords {
		return make([]uint64, words)
	}
	if len(q.slab) < words {
		q.slab = onHugePages(slabWords)
	}
	piece := q.slab[:words:words]
	q.slab = q.slab[words:]
	return piece
}
