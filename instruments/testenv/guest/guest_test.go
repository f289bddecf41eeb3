package guest

import (
	"net"
	"os"
	"strings"
	"testing"
	"time"
)

func TestGuestHasLoopbackOnly(t *testing.T) {
	if !Inside() {
		Run(t, Options{Files: map[string]string{"/given/chip.go": "chip.go"}})
		return
	}
	interfaces, err := net.Interfaces()
	if err != nil {
		t.Fatal(err)
	}
	for _, i := range interfaces {
		if up, loopback := i.Flags&net.FlagUp != 0, i.Flags&net.FlagLoopback != 0; up != loopback || len(i.HardwareAddr) > 0 {
			t.Errorf("the guest has %+v", i)
		}
	}
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		l, err := net.Listen("tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		l.Close()
	}
	if data, err := os.ReadFile("/given/chip.go"); !strings.HasPrefix(string(data), "package guest") {
		t.Errorf("the given file holds %.20q, %v", data, err)
	}
	if now := time.Now(); now.Year() < 2025 {
		t.Errorf("the clock says %v, at which no certificate is valid", now)
	}
	crypto, _ := os.ReadFile("/proc/crypto")
	for _, name := range []string{"aes", "des3_ede", "sha1", "sha256", "md5"} {
		if !strings.Contains(string(crypto), ": "+name+"\n") {
			t.Errorf("the kernel lacks %s", name)
		}
	}
}

func TestOnlyAPassCounts(t *testing.T) {
	const pass, exit0 = "--- PASS: TestA (0.01s)\n", exitLine + "0\n"
	for console, want := range map[string]bool{
		pass + exit0:                         true,
		pass:                                 false,
		pass + exitLine + "1\n":              false,
		"--- SKIP: TestA (0.00s)\n" + exit0:  false,
		"--- PASS: TestAB (0.00s)\n" + exit0: false,
		"no tests to run\nPASS\n" + exit0:    false,
	} {
		if err := judge(console, []string{"TestA"}); (err == nil) != want {
			t.Errorf("judge(%q) = %v", console, err)
		}
	}
}
