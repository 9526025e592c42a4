package routing

import "github.com/hopkit/hopkit/internal/freelist"

// packetPool recycles packets.
type packetPool struct {
	free        freelist.List[*Packet]
	poison      bool
	builtInLent bool
	builtIn     Packet // the first choice, because it lies in the engine's own memory
}

// get returns an empty packet.
func (pool *packetPool) get() *Packet {
	p := &pool.builtIn
	if pool.builtInLent {
		p = freelist.TakeOrNew(&pool.free)
	}
	pool.builtInLent = true
	if p.data == nil {
		p.data = p.room[:0]
	}
	return p
}

func (pool *packetPool) copyOf(data []byte, tag uint64, j journey) *Packet {
	p := pool.get()
	p.data = append(p.data, data...)
	p.tag = tag
	p.journey = j
	return p
}

// put ends a packet's use. With poison it is overwritten, and never lent again.
func (pool *packetPool) put(p *Packet) {
	p.kept = false
	p.storePlace = 0
	if pool.poison {
		for i := range p.data {
			p.data[i] = Poison
		}
		return
	}
	p.data = p.data[:0]
	p.tag = 0
	p.copyID = 0
	p.journey = journey{}
	p.deadline = 0
	p.releasedIn = 0
	if p == &pool.builtIn {
		pool.builtInLent = false
	} else {
		pool.free.Put(p)
	}
}
