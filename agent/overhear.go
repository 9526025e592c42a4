package agent

import (
	"bytes"
	"net/netip"
	"slices"

	"github.com/hopkit/hopkit/internal/ip"
	"github.com/hopkit/hopkit/routing"
	"github.com/hopkit/hopkit/routing/wire"
)

// overhearing is what a node makes of migrations between others.
type overhearing struct {
	listening bool
	curious   []uint32 // kinds
	glimpsed  [maxGlimpses]transferKey
	pieces    [maxGlimpses]*incoming // of those of them that lack fragments
	oldest    int
	ghost     Visit
}

// maxGlimpses bounds the overheard migrations that are remembered. The oldest gives way.
const maxGlimpses = 4

// Overhear turns on promiscuous listening for agents of this kind that migrate between other nodes. Arrive is then
// called on a copy, as [Overheard]. The copy cannot move, dwell or be cloned, but its [Visit.First] marks the launch
// as seen. On a link that does not overhear, nothing happens.
func (k *Kind[A]) Overhear() {
	if !slices.Contains(k.rt.curious, k.hash) {
		k.rt.curious = append(k.rt.curious, k.hash)
	}
	k.rt.startOverhearing()
}

func (rt *Runtime) startOverhearing() {
	if !rt.listening {
		rt.listening = true
		rt.node.OnOverhear(rt.overhear)
	}
}

func (rt *Runtime) overhear(p *routing.Packet, _ netip.Addr) {
	rt.Heard(p.From(), p.Signal())
	if len(rt.curious) == 0 || !p.Control() || !ip.IsUnicast(p.From()) {
		return
	}
	port, frame, _ := p.UDP()
	r := wire.Reader{Rest: frame}
	kind := r.Uint8()
	key := transferKey{p.From(), r.Uint32(), false}
	index := int(r.Uint8())
	count := int(r.Uint8())
	if port != rt.cfg.Port || kind != frameFragment && kind != framePoll && kind != frameWhole || index >= count || count > maxFragments || len(r.Rest) == 0 {
		return
	}
	if agent := rt.glimpse(key, index, count, r.Rest); agent != nil {
		rt.haunt(agent, p)
	}
}

// glimpse returns an agent once all its fragments have been overheard, and not again for a repeat.
// One that has a single fragment is borrowed.
func (rt *Runtime) glimpse(key transferKey, index, count int, part []byte) []byte {
	i := slices.Index(rt.glimpsed[:], key)
	if i < 0 {
		i = rt.oldest
		rt.oldest = (rt.oldest + 1) % maxGlimpses
		rt.glimpsed[i] = key
		rt.pieces[i] = nil
		if count == 1 && len(part) <= rt.cfg.SizeLimit {
			return part
		}
		rt.pieces[i] = &incoming{parts: make([][]byte, count)}
	}
	in := rt.pieces[i]
	if in == nil || len(in.parts) != count || in.add(index, part) > rt.cfg.SizeLimit || in.have != allOf(count) {
		return nil
	}
	rt.pieces[i] = nil
	return bytes.Join(in.parts, nil)
}

// haunt runs a copy of an overheard agent.
func (rt *Runtime) haunt(agent []byte, frame *routing.Packet) {
	// Like the frame, its expansion is only borrowed.
	agent, err := rt.cfg.expansions.expand(agent, rt.cfg.SizeLimit)
	if err != nil {
		return
	}
	p, state, err := rt.decode(agent)
	if err != nil || !slices.Contains(rt.curious, p.kind) {
		return
	}
	p.hopsLeft = 0
	rt.ghost = Visit{rt: rt, passport: p, state: state, since: rt.node.Now(), why: Overheard, from: frame.From(), signal: frame.Signal()}
	rt.callArrive(&rt.ghost)
}
