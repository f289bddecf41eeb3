package registrar

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/sipua"
)

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

// sipp runs the scenario against s. Each pair of strings replaces a part of it.
func sipp(t *testing.T, s *server, transport string, changes ...string) (output string, err error) {
	program, dir := testenv.Program(t, "sipp"), t.TempDir()
	scenario := strings.NewReplacer(changes...).Replace(string(must(os.ReadFile("testdata/register.xml"))))
	check(os.WriteFile(filepath.Join(dir, "register.xml"), []byte(scenario), 0o600))
	finder := sipua.New(sipua.Options{})
	free := must(finder.Listen(loopback))
	check(finder.Close())

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, s.Address.String(), "-sf", "register.xml", "-t", transport, "-m", "1", "-r", "1000",
		"-i", "127.0.0.1", "-bind_local", "-p", fmt.Sprint(free.Port()), "-mi", "127.0.0.1", "-ci", "127.0.0.1",
		"-auth_uri", "mcx.example", "-nostdin", "-default_behaviors", "abortunexp")
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func TestSIPpRegisters(t *testing.T) {
	for _, transport := range []string{"u1", "t1"} {
		for _, omitQOP := range []bool{false, true} {
			t.Run(fmt.Sprint(transport, " omit qop ", omitQOP), func(t *testing.T) {
				s := startServer(t, nil, Config{Address: loopback, USIM: usim(aka.Milenage), OmitQOP: omitQOP})
				if output, err := sipp(t, s, transport); err != nil {
					t.Errorf("%v\n%s", err, output)
				}
				s.want(t, Challenged, 401, "")
				s.want(t, Registered, 200, "")
			})
		}
	}
}

func TestSIPpWithWrongKeys(t *testing.T) {
	t.Run("its K fails our MAC", func(t *testing.T) {
		s := startServer(t, nil, Config{Address: loopback, USIM: usim(aka.Milenage)})
		if output, err := sipp(t, s, "u1", "aka_K=k", "aka_K=x"); err == nil || !strings.Contains(output, "MAC") {
			t.Errorf("got %v\n%s", err, output)
		}
		s.want(t, Challenged, 401, "")
		if _, ok := s.Binding(); ok {
			t.Error("it registered")
		}
	})
	t.Run("its RES is not ours", func(t *testing.T) {
		short := usim(aka.Milenage)
		short.RESOctets = 4
		s := startServer(t, nil, Config{Address: loopback, USIM: short})
		if output, err := sipp(t, s, "u1"); err == nil || !strings.Contains(output, "403 Forbidden") {
			t.Errorf("got %v\n%s", err, output)
		}
		s.want(t, Challenged, 401, "")
		s.want(t, Refused, 403, "wrong RES")
	})
}
