package graph

import "slices"

// A Forest is the elimination forest of an order. Eliminating a vertex joins its remaining
// neighbours to each other; with them it forms its bag, and the first of them to go is its parent.
type Forest struct {
	// Parent is -1 at a root.
	Parent []int32
	// Later counts the other members of each vertex's bag.
	Later []int32
}

// Eliminate finds the forest in nearly linear time, however large the bags are: the bags that
// hold a vertex form the subtree spanned by it and its earlier neighbours, so their sizes are
// subtree sums of marks at those neighbours and their common ancestors (Gilbert, Ng and Peyton).
func (g Graph) Eliminate(order []int32) Forest {
	position := Positions(order)
	f := Forest{Parent: slices.Repeat([]int32{-1}, len(g)), Later: make([]int32, len(g))}
	sets := Sets(Identity(len(g)))
	for _, v := range order {
		for _, u := range g[v] {
			if position[u] < position[v] {
				if root := sets.Find(u); root != v {
					sets[root], f.Parent[root] = v, v
				}
			}
		}
	}
	sets = Identity(len(g))
	previous := slices.Repeat([]int32{-1}, len(g))
	for _, v := range f.postorder(order) {
		for _, u := range g[v] {
			if position[u] < position[v] {
				continue
			}
			f.Later[v]++
			if previous[u] < 0 {
				f.Later[u]--
			} else {
				f.Later[sets.Find(previous[u])]--
			}
			previous[u] = v
		}
		if parent := f.Parent[v]; parent >= 0 {
			sets[v] = parent
			f.Later[parent] += f.Later[v]
		}
	}
	return f
}

// postorder lists each subtree in one run that ends with its root.
func (f Forest) postorder(order []int32) []int32 {
	size := make([]int32, len(order))
	for _, v := range order {
		size[v]++
		if parent := f.Parent[v]; parent >= 0 {
			size[parent] += size[v]
		}
	}
	post, next := make([]int32, len(order)), make([]int32, len(order)+1)
	for _, v := range slices.Backward(order) {
		first := &next[f.Parent[v]+1]
		next[v+1] = *first
		*first += size[v]
		post[*first-1] = v
	}
	return post
}

// Width is the size of the largest bag, less one.
func (f Forest) Width() int {
	if len(f.Later) == 0 {
		return -1
	}
	return int(slices.Max(f.Later))
}

// Heirs gives for each vertex a child whose bag holds its own, or -1.
func (f Forest) Heirs() []int32 {
	heirs := slices.Repeat([]int32{-1}, len(f.Parent))
	for v, parent := range f.Parent {
		if parent >= 0 && f.Later[v] == f.Later[parent]+1 {
			heirs[parent] = int32(v)
		}
	}
	return heirs
}

// Volume sums the sizes of the bags that lie within no other.
func (f Forest) Volume() int64 {
	volume := int64(0)
	for v, heir := range f.Heirs() {
		if heir < 0 {
			volume += int64(f.Later[v]) + 1
		}
	}
	return volume
}

// Bags lists the bag of each vertex, the vertex itself first.
func (g Graph) Bags(order []int32) [][]int32 {
	f, position := g.Eliminate(order), Positions(order)
	bags := make([][]int32, len(g))
	for v := range bags {
		bags[v] = append(make([]int32, 0, f.Later[v]+1), int32(v))
	}
	for _, v := range order {
		for _, u := range g[v] {
			for position[u] < position[v] && bags[u][len(bags[u])-1] != v {
				bags[u] = append(bags[u], v)
				u = f.Parent[u]
			}
		}
	}
	return bags
}
