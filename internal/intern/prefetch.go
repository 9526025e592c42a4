package intern

import "github.com/hopkit/hopkit/internal/prefetch"

// PrefetchSelf adds what Find reads of the Table itself.
func (t *Table[K]) PrefetchSelf(b *prefetch.Batch) {
	if t != nil { // the compiler's own check would wait for memory
		prefetch.Of(b, &t.slots)
		prefetch.Of(b, &t.subnet)
	}
}

// Prefetch adds the slot at which Find starts.
func (t *Table[K]) Prefetch(b *prefetch.Batch, key K) {
	if len(t.slots) > 0 {
		m, _ := t.markOf(&key)
		prefetch.Of(b, &t.slots[m.home()&uint32(len(t.slots)-1)])
	}
}
