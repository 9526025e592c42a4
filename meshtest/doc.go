// Package meshtest runs ordinary Go programs on a simulated mesh, as httptest runs them on loopback.
//
// [Start] builds a [memnet.Network] and keeps it in step with the clock of package time. Inside
// [testing/synctest.Test] that clock is virtual, and jumps ahead whenever all goroutines wait. Outside, it is the real one.
// Set [Config.RealLink], or the links are kinder than real ones.
// A program reaches the mesh through [Node.ListenPacket], or through the package stream on top of that.
// [Node.JoinGroup] and [Node.ListenWaiting] are for groups, and for datagrams that may wait.
//
// The mesh stops when the test ends, and closes every port that is still open. If the test has failed, its log
// names a page that replays the run.
//
// The seed fixes the nodes' movement. It does not fix the order in which goroutines run, so two runs
// of a test may differ in their packets.
package meshtest
