// The process behind `TypeServer`. It checks each file that it is sent.
import { serveParent, tellParent } from '../runtime/subprocess.ts';
import { TypeChecker } from './type-checker.ts';

let checker: TypeChecker | undefined;

serveParent(({ workspace, file }: { workspace: string; file: string }) => {
  checker ??= new TypeChecker(workspace);
  tellParent(checker.check(file));
});
