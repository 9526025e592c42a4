// Package dtn carries packets to nodes that are out of reach just now: delay-tolerant networking. [New] returns courier,
// and [Epidemic], [Spray] and [Prophet] three published schemes. Each is a [routing.Carrier], and runs alone or as the
// last layer of a [routing.Chain].
package dtn
