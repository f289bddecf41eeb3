package virtual

import (
	"context"
	"errors"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"mcxbench/bench"
	"mcxbench/bench/record"
	"mcxbench/bench/settings"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments/ptt"
	"mcxbench/instruments/testenv/guest"
	"mcxbench/mcx"
	"mcxbench/mcx/keystore"
	"mcxbench/scenarios"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// patient suits an emulated processor on a busy machine.
func patient(s *settings.Settings) {
	s.Timeouts.Attach, s.Timeouts.Registration, s.Timeouts.Message, s.Timeouts.Notification = time.Minute, time.Minute, time.Minute, time.Minute
	s.UE.Timeout, s.Cell.Timeout = time.Minute, time.Minute
}

func runCall(t *testing.T, b *bench.Bench, see func(record.Event)) {
	t.Helper()
	cases, err := scenarios.Select("6.1.1.21")
	must(t, err)
	result := b.Run(t.Context(), cases[0], func(e record.Event) error {
		see(e)
		return nil
	})
	if result.Verdict != record.Pass {
		t.Fatalf("%s: %s\n%v", result.Verdict, result.Reason, result.Findings)
	}
}

func TestACaseThroughAKernelGPIOLine(t *testing.T) {
	if !guest.Inside() {
		t.Parallel()
		guest.Run(t, guest.Options{Timeout: 10 * time.Minute})
		return
	}
	const line = 3
	chip := guest.NewChip(t, 8)
	rig, err := Start(Options{GNSS: gnss.None, Adjust: func(s *settings.Settings) {
		patient(s)
		s.PTT = ptt.DefaultSettings()
		s.PTT.Driver, s.PTT.Chip, s.PTT.Line = ptt.GPIO, chip.Name, line
	}})
	must(t, err)
	defer rig.Close()

	// The wire from the line to the handset's button. The relay is out of the circuit.
	ctx, cut := context.WithCancel(t.Context())
	var wire sync.WaitGroup
	wire.Go(func() {
		for ctx.Err() == nil {
			rig.button.Set(chip.High(line))
			time.Sleep(20 * time.Millisecond)
		}
	})
	defer wire.Wait()
	defer cut()
	runCall(t, rig.Bench, func(record.Event) {})
	if chip.High(line) {
		t.Error("PTT was left pressed")
	}
}

// handsetSide names the folder of a copy of this test that plays the handset, in a network namespace of its own.
const handsetSide = "MCXBENCH_TEST_HANDSET"

var serverAddress = netip.MustParseAddr("10.0.0.1")

func TestACaseThroughRealESP(t *testing.T) {
	if !guest.Inside() {
		t.Parallel()
		guest.Run(t, guest.Options{Timeout: 10 * time.Minute})
		return
	}
	if dir := os.Getenv(handsetSide); dir != "" {
		playHandset(t, dir)
		return
	}
	for _, transport := range []mcx.Transport{mcx.UDP, mcx.TCP} {
		t.Run(string(transport), func(t *testing.T) {
			b := startHandsetApart(t, transport)
			release, err := b.Claim()
			must(t, err)
			var protected uint64
			runCall(t, b, func(e record.Event) {
				if e.Kind == record.StepEnded && e.Step == "7" {
					states, _ := netlink.XfrmStateList(netlink.FAMILY_ALL) // with none, the count below says so
					for _, state := range states {
						protected += state.Statistics.Packets
					}
				}
			})
			must(t, release())
			left, err := netlink.XfrmStateList(netlink.FAMILY_ALL)
			if must(t, err); protected < 20 || len(left) > 0 {
				t.Errorf("%d packets went through ESP, and %d associations are left", protected, len(left))
			}
		})
	}
}

func startHandsetApart(t *testing.T, transport mcx.Transport) *bench.Bench {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "transport"), []byte(transport), 0o600))
	child := exec.Command("/proc/self/exe", "-test.run=^TestACaseThroughRealESP$")
	child.Env, child.Stderr = append(os.Environ(), handsetSide+"="+dir), os.Stderr
	child.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	must(t, child.Start())
	link := &netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: "bench"}, PeerName: "ue", PeerNamespace: netlink.NsPid(child.Process.Pid)}
	must(t, netlink.LinkAdd(link))
	t.Cleanup(func() {
		must(t, errors.Join(netlink.LinkDel(link), child.Process.Kill()))
		_ = child.Wait() // it was killed
	})
	raise(t, "bench", serverAddress)

	var s *settings.Settings
	eventually(t, func() (err error) {
		s, err = settings.Load(filepath.Join(dir, "bench.toml"))
		return err
	})
	keys, err := keystore.Open(s.MCX.KeyStore)
	must(t, err)
	return &bench.Bench{Settings: s, Keys: keys}
}

func playHandset(t *testing.T, dir string) {
	raise(t, "lo", netip.Addr{})
	raise(t, "ue", handsetAddress(serverAddress))
	o := Options{Cell: cell.None, GNSS: gnss.None, Log: func(line string) { println("handset:", line) }}
	transport, err := os.ReadFile(filepath.Join(dir, "transport"))
	if must(t, err); mcx.Transport(transport) == mcx.TCP {
		o.Variations = []string{strings.ToLower(string(transport))}
	}
	o.Keys, err = keystore.Open(filepath.Join(dir, settings.Default().MCX.KeyStore))
	must(t, err)
	o.Adjust = func(s *settings.Settings) {
		patient(s)
		s.MCX.Address, s.Security.IPsec.Enabled, s.PTT = serverAddress, true, ptt.DefaultSettings()
	}
	rig, err := Start(o)
	must(t, err)
	text, err := rig.Bench.Settings.Marshal()
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "draft"), text, 0o600))
	must(t, os.Rename(filepath.Join(dir, "draft"), filepath.Join(dir, "bench.toml")))
	time.Sleep(time.Hour)
}

func raise(t *testing.T, name string, address netip.Addr) {
	var link netlink.Link
	eventually(t, func() (err error) {
		link, err = netlink.LinkByName(name)
		return err
	})
	if address.IsValid() {
		prefix, err := netlink.ParseAddr(address.String() + "/8")
		must(t, err)
		must(t, netlink.AddrAdd(link, prefix))
	}
	must(t, netlink.LinkSetUp(link))
}

func eventually(t *testing.T, try func() error) {
	t.Helper()
	for end := time.Now().Add(2 * time.Minute); try() != nil && time.Now().Before(end); {
		time.Sleep(100 * time.Millisecond)
	}
	must(t, try())
}
