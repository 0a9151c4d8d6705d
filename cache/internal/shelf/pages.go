package shelf

import (
	"bytes"
	"encoding/binary"
	"hash/fnv"
	"io"
	"slices"
)

// bbolt trusts its pages. Most damage makes it panic, which can be recovered from. But a cycle of
// branches overflows the stack, and a wrong length makes a write exhaust the memory, and those end
// the process. So the pages that bbolt is about to use are checked here first.

// The layout of bbolt's files, of version 2.
const (
	pageHeader, elementSize, bucketHeader = 16, 16, 16
	branchPage, leafPage, freelistPage    = 0x01, 0x02, 0x10
	bucketElement                         = 0x01
	longFreelist                          = 0xFFFF

	metaRoot, metaFreelist, metaPages, metaTransaction, metaChecksum = 32, 48, 56, 64, 72
)

var native = binary.NativeEndian

// A page holds at least a header.
type page []byte

func (p page) id() uint64       { return native.Uint64(p) }
func (p page) kind() uint16     { return native.Uint16(p[8:]) }
func (p page) count() int       { return int(native.Uint16(p[10:])) }
func (p page) overflow() uint64 { return uint64(native.Uint32(p[12:])) }

// field returns a word of an element. A branch has the offset and length of its key, then its
// child. A leaf has flags, an offset, and the lengths of its key and value.
func (p page) field(element, word int) int {
	return int(native.Uint32(p[pageHeader+element*elementSize+4*word:]))
}

func (p page) child(element int) uint64 { return native.Uint64(p[pageHeader+element*elementSize+8:]) }

// A scope selects the leaves to check. All branches are checked in any case.
type scope struct {
	all bool
	// keys are in order.
	keys [][]byte
}

// A checker reads with the bounds checks that bbolt lacks. It reports damage by panicking, as
// bbolt does.
type checker struct {
	file     io.ReaderAt
	pageSize int
	scope    scope
	claimed  []bool
}

func require(sound bool) {
	if !sound {
		panic(errDamaged)
	}
}

func checkPages(file io.ReaderAt, size int64, pageSize int, transaction uint64, within scope) {
	c := &checker{file: file, pageSize: pageSize, scope: within}
	meta := c.read(transaction%2, pageSize)
	sum := fnv.New64a()
	sum.Write(meta[pageHeader:metaChecksum])
	require(sum.Sum64() == native.Uint64(meta[metaChecksum:]) && native.Uint64(meta[metaTransaction:]) == transaction)
	pages := native.Uint64(meta[metaPages:])
	require(pages <= uint64(size)/uint64(pageSize))
	c.claimed = make([]bool, pages)
	c.claimed[0], c.claimed[1] = true, true
	c.checkFreelist(native.Uint64(meta[metaFreelist:]))
	c.checkTree(native.Uint64(meta[metaRoot:]))
}

func (c *checker) read(id uint64, length int) page {
	p := make(page, length)
	_, err := c.file.ReadAt(p, int64(id)*int64(c.pageSize))
	require(err == nil)
	return p
}

// claim sees to it that no page has two uses.
func (c *checker) claim(id uint64) {
	require(!c.claimed[id])
	c.claimed[id] = true
}

// load returns a claimed page and its length. Of a leaf it reads only the start.
func (c *checker) load(id uint64) (p page, length int) {
	p = c.read(id, c.pageSize)
	require(p.id() == id)
	for more := range p.overflow() {
		c.claim(id + 1 + more)
	}
	if length = int(p.overflow()+1) * c.pageSize; p.kind() != leafPage && length > len(p) {
		p = c.read(id, length)
	}
	return p, length
}

func (c *checker) checkFreelist(id uint64) {
	c.claim(id)
	p, _ := c.load(id)
	require(p.kind() == freelistPage)
	count, ids := uint64(p.count()), p[pageHeader:]
	if count == longFreelist {
		count, ids = native.Uint64(ids), ids[8:]
	}
	for i := range count {
		c.claim(native.Uint64(ids[8*i:]))
	}
}

func (c *checker) checkTree(root uint64) {
	c.claim(root)
	for open := []uint64{root}; len(open) > 0; {
		p, length := c.load(open[0])
		open = open[1:]
		if p.kind() == branchPage {
			open = append(open, c.checkBranch(p)...)
		} else {
			open = append(open, c.checkLeaf(p, length)...)
		}
	}
}

// checkBranch returns the children to check.
func (c *checker) checkBranch(p page) (children []uint64) {
	require(p.count() > 0)
	aboveLeaves := c.read(p.child(0), pageHeader).kind() == leafPage
	var above []byte
	for i := p.count() - 1; i >= 0; i-- {
		key := p[pageHeader+i*elementSize+p.field(i, 0):][:p.field(i, 1)]
		require(above == nil || bytes.Compare(key, above) < 0)
		if c.claim(p.child(i)); !aboveLeaves || i == 0 || c.scope.covers(key, above) {
			children = append(children, p.child(i))
		}
		above = key
	}
	return children
}

// covers reports whether the scope has a key in a range, which is open if its end is nil.
func (s scope) covers(from, to []byte) bool {
	next, _ := slices.BinarySearchFunc(s.keys, from, bytes.Compare)
	return s.all || next < len(s.keys) && (to == nil || bytes.Compare(s.keys[next], to) < 0)
}

// checkLeaf returns the roots of the buckets that the leaf holds.
func (c *checker) checkLeaf(p page, length int) (roots []uint64) {
	require(p.kind() == leafPage)
	for i := range p.count() {
		start, size := pageHeader+i*elementSize+p.field(i, 1)+p.field(i, 2), p.field(i, 3)
		if require(start+size <= length); p.field(i, 0)&bucketElement == 0 {
			continue
		}
		if root := native.Uint64(p[start:]); root != 0 {
			c.claim(root)
			roots = append(roots, root)
		} else {
			roots = append(roots, c.checkLeaf(p[start+bucketHeader:], size-bucketHeader)...)
		}
	}
	return roots
}
