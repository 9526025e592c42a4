package daemon

import (
	"net/netip"
	"time"

	"github.com/hopkit/hopkit/adapters/live"
)

const (
	// MaxCodeSize is past the largest signed script that a node can be set to take.
	MaxCodeSize = 1<<21 + 1<<10

	maxRequestSize = 4 * MaxCodeSize // room for a script in base 64, and its agent's state
	maxStatusSize  = 64 << 20
	// exchangeTimeout bounds the time from connecting to the answer, and that to write one change.
	exchangeTimeout = 5 * time.Second
)

// Status is what a node tells whoever connects to its socket.
type Status struct {
	Protocol string `json:"protocol"`
	live.Status
	// NotInstalled are the destinations of the routes that the host does not send into the mesh.
	NotInstalled []netip.Prefix `json:"not_installed,omitempty"`
	TakesCode    bool           `json:"takes_code,omitempty"`
	// Listen and Peers are those of the overlay.
	Listen netip.AddrPort   `json:"listen,omitzero"`
	Peers  []netip.AddrPort `json:"peers,omitempty"`
	Team   *TeamStatus      `json:"team,omitempty"`
}

// Script is a signed script to install, and what to do with it then.
type Script struct {
	Code   []byte `json:"code"`
	Launch bool   `json:"launch"` // an agent that runs it
	State  string `json:"state"`  // that agent's, as a JSON object
}

// request asks for one thing: to watch, to change the peers, or else to install the script.
type request struct {
	Script
	AddPeers    []netip.AddrPort `json:"add_peers,omitempty"`
	RemovePeers []netip.AddrPort `json:"remove_peers,omitempty"`
	Watch       bool             `json:"watch,omitempty"`
}

type answer struct {
	Error string `json:"error"`
}

func answerWith(err error) answer {
	if err == nil {
		return answer{}
	}
	return answer{Error: err.Error()}
}
