package agent

import (
	"bytes"
	"sync"

	"github.com/hopkit/hopkit/internal/shortcut"
)

// Shared returns a copy of c whose runtimes share the work of decompressing an agent that several of them hear.
// That makes a simulation faster where compressed agents are overheard or broadcast, and changes no result.
// Call it once for all nodes. They may run on any goroutines.
func (c Config) Shared() Config {
	c.expansions = new(expansionCache)
	return c
}

// expansionCache remembers the agent that was expanded last, since in a simulation its hearers come one after another.
// A nil cache remembers nothing.
type expansionCache struct{ pool sync.Pool }

type expansion struct{ packed, expanded []byte }

// expand returns an encoded agent without compression, or an error if that has more than limit bytes.
// The result may be shared, and is never written to again.
func (c *expansionCache) expand(agent []byte, limit int) ([]byte, error) {
	if !isCompressed(agent) {
		return agent, nil
	}
	if c == nil || !shortcut.SharedExpansions.On() {
		return decompress(agent, limit)
	}
	last, ok := c.pool.Get().(*expansion)
	if !ok {
		last = new(expansion)
	}
	defer c.pool.Put(last)
	if bytes.Equal(agent, last.packed) && len(last.expanded) <= limit {
		return last.expanded, nil
	}
	expanded, err := decompress(agent, limit)
	if err != nil {
		return nil, err
	}
	last.packed = append(last.packed[:0], agent...)
	last.expanded = expanded
	return expanded, nil
}

func isCompressed(agent []byte) bool { return len(agent) > 0 && agent[0]&flagCompressed != 0 }
