package engine

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

func (w *Workspace) largeArena(entries int) ([]float64, error) {
	size := (8*entries + hugePage - 1) / hugePage * hugePage
	if size > len(w.mapped) || size < len(w.mapped) && !w.Hoards {
		var mapped []byte
		var err error
		if w.mapped == nil {
			mapped, err = unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
		} else {
			mapped, err = unix.Mremap(w.mapped, size, unix.MREMAP_MAYMOVE)
		}
		if err != nil {
			return nil, &MemoryError{Bytes: float64(size)}
		}
		w.mapped = mapped
		_ = unix.Madvise(mapped, unix.MADV_HUGEPAGE) // small pages are only slower
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(&w.mapped[0])), entries), nil
}

func (w *Workspace) unmap() {
	if w.mapped != nil {
		_ = unix.Munmap(w.mapped) // fails only for a slice that Mmap did not return
		w.mapped = nil
	}
}
