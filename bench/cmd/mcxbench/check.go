package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"

	"github.com/spf13/cobra"

	"mcxbench/bench/settings"
	"mcxbench/instruments/network"
	"mcxbench/mcx/keystore"
	"mcxbench/scenarios"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check --bench FILE",
		Short: "Try every connection of a bench without turning RF on, and say what to mend",
		Args:  cobra.NoArgs,
	}
	path := benchFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s, err := loadSettings(cmd, *path)
		if err != nil {
			return err
		}
		release, err := hold(cmd, s, "cell", "gnss", "ptt", "ue", "mcx")
		if err != nil {
			return benchFailed(err)
		}
		faults := check(cmd.Context(), cmd.OutOrStdout(), s)
		listRunnable(cmd.OutOrStdout(), s)
		if err := release(true); err != nil || faults == 0 {
			return benchFailed(err)
		}
		return benchFailed(fmt.Errorf("%d of the bench's parts must be mended", faults))
	}
	return cmd
}

// trial is one line of the check.
type trial struct {
	name string
	try  func() (found string, err error)
}

func check(ctx context.Context, out io.Writer, s *settings.Settings) (faults int) {
	connect := func(section, address, absent string) trial {
		return trial{section, func() (string, error) {
			if !has(s, section) {
				return absent, nil
			}
			if exampleHost.MatchString(address) {
				return "", fmt.Errorf("address is still the example %q; give the instrument's", address)
			}
			equipment, err := openSection(ctx, s, section)
			if err != nil {
				return "", err
			}
			identity, err := equipment.Identity(ctx)
			return cmp.Or(identity, absent), errors.Join(err, equipment.Close())
		}}
	}
	trials := []trial{
		connect("cell", s.Cell.Address, "none: the bench is IP only"),
		connect("gnss", s.GNSS.Address, "none"),
		connect("ptt", s.PTT.Address, "none: the button is worked through [ue]"),
		connect("ue", "", "no link tells what the handset is"),
		{"mcx", func() (string, error) { return tryPorts(s) }},
		{"keys", func() (string, error) {
			_, err := keystore.Open(s.MCX.KeyStore)
			return s.MCX.KeyStore, err
		}},
		{"ipsec", func() (string, error) {
			if !s.Security.IPsec.Enabled {
				return "off", nil
			}
			return "the kernel has it, and we have the rights", s.Security.IPsec.Probe(s.MCX.Address)
		}},
	}
	found, errs := make([]string, len(trials)), make([]error, len(trials))
	var all sync.WaitGroup
	for i, t := range trials {
		all.Go(func() { found[i], errs[i] = t.try() })
	}
	all.Wait()
	for i, t := range trials {
		if errs[i] == nil {
			fmt.Fprintf(out, "ok    %-6s %s\n", t.name, printable(found[i]))
			continue
		}
		faults++
		fmt.Fprintf(out, "MEND  %-6s %s\n", t.name, printable(errs[i].Error()))
		if advice := remedy(errs[i]); advice != "" && t.name != "ipsec" {
			fmt.Fprintf(out, "%12s %s\n", "", advice)
		}
	}
	return faults
}

var exampleHost = regexp.MustCompile(`(?i)\.example(:|/|$)`)

func tryPorts(s *settings.Settings) (string, error) {
	at := func(port uint16) netip.AddrPort { return netip.AddrPortFrom(s.MCX.Address, port) }
	udp, err := network.Host{}.ListenPacket(at(s.MCX.SIPPort))
	if err != nil {
		return "", err
	}
	defer udp.Close()
	for _, port := range []uint16{s.MCX.SIPPort, s.MCX.HTTPSPort, s.MCX.ProxyPort} {
		l, err := network.Host{}.Listen(at(port))
		if err != nil {
			return "", err
		}
		l.Close()
	}
	found := fmt.Sprintf("SIP on %v, HTTPS on port %d, the proxy on %d", at(s.MCX.SIPPort), s.MCX.HTTPSPort, s.MCX.ProxyPort)
	if s.MCX.Address.IsLoopback() {
		found += "; this is a loopback address, which only a client on this machine can reach"
	}
	return found, nil
}

func remedy(err error) string {
	switch {
	case errors.As(err, new(*net.DNSError)):
		return "Check the host's name, or give its IP address."
	case errors.Is(err, syscall.ECONNREFUSED):
		return "Nothing listens there. Check the port, and that the instrument's remote control is on."
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		return "address under [mcx] must be one of this machine's own."
	case errors.Is(err, syscall.EADDRINUSE):
		return "Another program has that port. Stop it, or choose another under [mcx]."
	case errors.Is(err, exec.ErrNotFound):
		return "Install the program, or give its path."
	case errors.Is(err, fs.ErrNotExist):
		return "Check the name and the cable. `mcxbench init` lists the serial ports and GPIO chips."
	case errors.Is(err, fs.ErrPermission):
		return "Join the group that owns the device (dialout, gpio). A port below 1024 needs root."
	case errors.Is(err, os.ErrDeadlineExceeded), errors.Is(err, context.DeadlineExceeded), errors.Is(err, syscall.EHOSTUNREACH), errors.Is(err, syscall.ENETUNREACH):
		return "Check the address and the cable, and that no other program is connected to it."
	}
	return ""
}

func listRunnable(out io.Writer, s *settings.Settings) {
	var reasons []string
	ids := map[string][]string{}
	for _, c := range scenarios.All() {
		obstacle := c.Obstacle(s)
		if obstacle != "" && ids[obstacle] == nil {
			reasons = append(reasons, obstacle)
		}
		ids[obstacle] = append(ids[obstacle], c.ID)
	}
	fmt.Fprintf(out, "\nThis bench can run: %s\n", strings.Join(ids[""], " "))
	for _, reason := range reasons {
		fmt.Fprintf(out, "It skips what %s: %s\n", reason, strings.Join(ids[reason], " "))
	}
}
