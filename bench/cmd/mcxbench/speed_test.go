//go:build unix

package main

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/sipua"
)

// transactions is how many a round has. SIPp keeps up to 100 open at once.
const transactions = 20000

// freePorts returns ports on 127.0.0.1 that are free for UDP and TCP.
func freePorts(b *testing.B, n int) (ports []uint16) {
	finder := sipua.New(sipua.Options{})
	defer finder.Close()
	for range n {
		free, err := finder.Listen(netip.MustParseAddrPort("127.0.0.1:0"))
		if err != nil {
			b.Fatal(err)
		}
		ports = append(ports, free.Port())
	}
	return ports
}

// load is a SIPp scenario in testdata, with no extension, and SIPp's name for a transport.
type load struct{ scenario, transport string }

func sippCommand(b *testing.B, scenario, transport string, port uint16, more ...string) *exec.Cmd {
	return exec.CommandContext(b.Context(), testenv.Program(b, "sipp"), append(more,
		"-sf", filepath.Join("testdata", scenario), "-t", transport, "-m", fmt.Sprint(transactions), "-timeout", "60s", "-timeout_error",
		"-i", "127.0.0.1", "-bind_local", "-p", fmt.Sprint(port), "-mi", "127.0.0.1", "-ci", "127.0.0.1",
		"-nostdin", "-deadcall_wait", "0", "-buff_size", "1048576")...)
}

// drive returns the transactions a second that the server on port answers. It fails if one is lost.
func drive(b *testing.B, l load, port uint16) float64 {
	cmd := sippCommand(b, l.scenario+".xml", l.transport, freePorts(b, 1)[0], fmt.Sprint("127.0.0.1:", port), "-r", "1000000", "-l", "100")
	began := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	return transactions / time.Since(began).Seconds()
}

func ownProcessorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// serveRound runs the command in this process, where it can be profiled, with its output in a file.
func serveRound(b *testing.B, l load) (rate float64, used time.Duration) {
	dir, ports := b.TempDir(), freePorts(b, 3)
	b.Setenv("MCXBENCH_LOCK_DIR", dir)
	file, zeros := filepath.Join(dir, "bench.toml"), strings.Repeat("0", 32)
	err := os.WriteFile(file, fmt.Appendf(nil, "[mcx]\naddress = \"127.0.0.1\"\nsip_port = %d\nhttps_port = %d\nproxy_port = %d\n"+
		"[usim]\nalgorithm = \"milenage\"\nk = %q\nop = %q\n[security]\nipsec = false\n", ports[0], ports[1], ports[2], zeros, zeros), 0o600)
	if err != nil {
		b.Fatal(err)
	}
	out, err := os.Create(filepath.Join(dir, "output"))
	if err != nil {
		b.Fatal(err)
	}
	defer out.Close()
	root := newRoot()
	root.SetArgs([]string{"serve", "--bench", file})
	root.SetOut(out)
	root.SetErr(out)
	ctx, stop := context.WithCancel(b.Context())
	ended := make(chan int)
	go func() { ended <- execute(ctx, root) }()
	defer func() { stop(); <-ended }()
	for end := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if shown, _ := os.ReadFile(out.Name()); strings.Contains(string(shown), "Serving SIP") {
			break
		} else if time.Now().After(end) {
			b.Fatalf("serve did not start:\n%s", shown)
		}
	}
	before := ownProcessorTime(b)
	rate = drive(b, l, ports[0])
	return rate, ownProcessorTime(b) - before
}

func sippRound(b *testing.B, l load) (rate float64, used time.Duration) {
	port := freePorts(b, 1)[0]
	server := sippCommand(b, l.scenario+"-server.xml", l.transport, port)
	if err := server.Start(); err != nil {
		b.Fatal(err)
	}
	time.Sleep(500 * time.Millisecond) // it gives no sign of listening
	rate = drive(b, l, port)
	if err := server.Wait(); err != nil {
		b.Fatal(err)
	}
	return rate, server.ProcessState.UserTime() + server.ProcessState.SystemTime()
}

// BenchmarkServe has SIPp send requests to serve and to a SIPp server in turn, and gives the medians of the rounds.
// serve answers OPTIONS with no transaction, and MESSAGE as it does any other request.
func BenchmarkServe(b *testing.B) {
	for _, l := range []load{{"options", "u1"}, {"options", "t1"}, {"message", "u1"}, {"message", "t1"}} {
		b.Run(l.scenario+"/"+map[string]string{"u1": "UDP", "t1": "TCP"}[l.transport], func(b *testing.B) {
			var rates, costs [2][]float64
			for b.Loop() {
				for i, round := range []func(*testing.B, load) (float64, time.Duration){serveRound, sippRound} {
					rate, used := round(b, l)
					rates[i], costs[i] = append(rates[i], rate), append(costs[i], used.Seconds()*1e6/transactions)
				}
			}
			median := func(all []float64) float64 { return slices.Sorted(slices.Values(all))[len(all)/2] }
			b.ReportMetric(0, "ns/op")
			for i, name := range []string{"serve", "sipp"} {
				b.ReportMetric(median(rates[i]), name+"-transactions/s")
				b.ReportMetric(median(costs[i]), name+"-cpu-µs/transaction")
			}
			b.ReportMetric(median(rates[0])/median(rates[1]), "ratio")
		})
	}
}
