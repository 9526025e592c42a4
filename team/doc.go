// Package team puts a program on a mesh of known members, with one call.
//
// [Join] takes a device's key and its pass, both from the package identity. The [Member] that it returns reaches the
// others by name: with streams, with datagrams that may wait, and in groups. Only members get in, whatever their
// addresses, and [Member.WhoIs] says who is at the other end. No relay can read or change what two members exchange.
//
// docs/team.md says how to use it, and docs/threats.md what it does and does not protect against.
package team
