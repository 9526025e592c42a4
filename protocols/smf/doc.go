// Package smf carries packets to a group, or to all nodes, after Simplified Multicast Forwarding (RFC 6621).
package smf
