// Package shortcut has a switch for each special case that exists only for speed, so that a benchmark can show
// what it earns. No switch changes a result.
package shortcut

// A Switch is on unless a benchmark has turned it off. That must not happen while another goroutine runs a network.
type Switch struct{ off bool }

// On reports whether the shortcut is to be taken.
func (s *Switch) On() bool { return !s.off }

// Set turns the shortcut on or off.
func (s *Switch) Set(on bool) { s.off = !on }

// BenchmarkShortcuts in test/speed measures each of these, but for ConvergenceGrid, which has one in package blackboard.
var (
	// LoneSignals starts a signal that has the air to itself at only a few of its hearers.
	LoneSignals Switch
	// RadialGains works out a signal's power at all its hearers at once, where only distance and luck matter.
	RadialGains Switch
	// ErrorBounds decides whether a signal survives interference from bounds on its errors, where those suffice.
	ErrorBounds Switch
	// FewEvents keeps the events that are due soon in no order, while they are few.
	FewEvents Switch
	// SubnetIndex finds an address by its last byte, in a table whose addresses differ in no other.
	SubnetIndex Switch
	// SharedExpansions decompresses an agent once for all who hear it.
	SharedExpansions Switch
	// SharedBriefcases reads a blackboard's briefcase once for all who hear it.
	SharedBriefcases Switch
	// ConvergenceGrid compares a small blackboard with the truth on a grid of all pairs.
	ConvergenceGrid Switch
	// SharedSightings lets a survey share the links of a decoded one, in place of translating them.
	SharedSightings Switch
	// PrefetchSending fetches the part of an engine that sending a message uses.
	PrefetchSending Switch
	// PrefetchEvent fetches the node of the next event.
	PrefetchEvent Switch
	// PrefetchHearers fetches the nodes that hear a frame, and with them their tables.
	PrefetchHearers Switch
	// PrefetchTables fetches the sender's entry in the tables of a frame's hearers.
	PrefetchTables Switch
	// PrefetchAgents fetches what the hearers' agent runtimes read of themselves.
	PrefetchAgents Switch
)
