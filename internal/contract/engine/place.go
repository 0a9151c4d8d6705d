package engine

import "github.com/tensorcount/tensorcount/internal/contract/product"

// Place returns where the last run has left an entry of an output that lists no sliced index.
func (m *Machine) Place(output, entry int) int {
	v := &m.program.views[output]
	place := m.places[v.node]
	for _, axis := range v.axes {
		place += entry / axis.to % axis.size * axis.from
	}
	return place
}

// Axes describes an output that lists no sliced index. A has its strides in the arena, and B those in the result.
func (p *Program) Axes(output int) (axes []product.Axis) {
	for _, axis := range p.views[output].axes {
		axes = append(axes, product.Axis{Size: axis.size, A: axis.from, B: axis.to})
	}
	return axes
}
