#!/usr/bin/env bash
# two-ranks.sh COMMAND...: runs it as two ranks that talk through shared memory and the loopback alone.
exec mpirun -n 2 --allow-run-as-root --oversubscribe --bind-to none --mca plm isolated --mca pml ob1 \
  --mca btl self,vader --mca btl_vader_single_copy_mechanism none --mca oob_tcp_if_include lo "$@"
