// Package daemon runs a protocol as a node on real links, and lets other processes ask and steer it. It is what
// "hopkit node" does once its flags are read, and it holds both ends of the socket that "status", "peer" and "code" use.
// It also serves the node's metrics, captures its frames, and can make it a member of a team. It knows no protocol by name.
//
// # The socket
//
// Only the node's user can connect to it. Each message is one JSON value:
//
//  1. The node writes its [Status] to whoever connects.
//  2. The client hangs up, or writes one request.
//  3. The node writes an answer, whose error is empty if all went well.
//  4. After a request to watch, the node writes each live.Change, and an empty one when it stops.
package daemon
