package count

import "context"

// choose decides how a component is counted.
func (c *counter) choose(ctx context.Context, part *component) (factor, error) {
	if part.network == nil || c.options.Method == Search {
		return nil, inputErrorf("search, which projected counting needs, is not available")
	}
	return c.contractionOf(ctx, part.network)
}
