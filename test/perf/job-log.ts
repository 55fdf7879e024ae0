/** A page much like a job log. One in a hundred has an abend. */
export function jobLog(number) {
  const step = (at) => [
    `IEF236I ALLOC. FOR JOB${number} STEP${at}`,
    `IEF237I ${(0x130 + ((number + at) % 40)).toString(16).toUpperCase()}  ALLOCATED TO SYSUT${at}`,
    `IEF285I   SYS${number * 7}.T${(number * 7919 + at) % 240_000}.RA000.JOB${number}.WORK            DELETED`,
    `IEF142I JOB${number} STEP${at} - STEP WAS EXECUTED - COND CODE 0000`,
    `IEF374I STEP /STEP${at}   / STOP  ${75_000 + (number % 365)}.${1000 + at} CPU    0MIN 0${Math.abs(Math.sin(number + at)).toFixed(2)}SEC`,
  ];
  return [
    ...Array.from({ length: 12 }, (_, at) => step(at)).flat(),
    number % 100 === 0 ? 'IEF450I ABEND S0C7 U0000' : 'END',
  ];
}
